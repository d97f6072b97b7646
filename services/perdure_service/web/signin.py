"""Signing in with an API key."""

import re

from fastapi import Request, Response

from perdure_service.errors import Unauthorized
from perdure_service.usecases import keys
from perdure_service.web.responses import new_router, page, see
from perdure_service.web.visit import KEY_COOKIE, GuardedForm, field_text, identify, set_cookie

router = new_router()


@router.get("/sign-in")
def sign_in_page(request: Request, next: str = "/") -> Response:
    try:
        identify(request)
    except Unauthorized:
        return page(request, "sign-in.html", next=next, refused=False)
    return see(_local(next))


@router.post("/sign-in")
def sign_in(request: Request, form: GuardedForm) -> Response:
    secret, wanted = field_text(form, "key").strip(), field_text(form, "next")
    try:
        with request.app.state.service.read() as tx:
            caller = keys.authenticate(tx, secret)
    except Unauthorized:
        return page(request, "sign-in.html", status=403, next=wanted, refused=True)
    response = see(_local(wanted))
    if caller is not keys.LOCAL:
        set_cookie(request, response, KEY_COOKIE, secret)
    return response


@router.post("/sign-out")
def sign_out(_: GuardedForm) -> Response:
    response = see("/sign-in")
    response.delete_cookie(KEY_COOKIE)
    return response


def _local(path: str) -> str:
    """A link from elsewhere must not choose another site for the visitor to end up on."""
    return path if re.fullmatch(r"/(?!/)[\w./?&=%+~-]*", path, re.ASCII) else "/"
