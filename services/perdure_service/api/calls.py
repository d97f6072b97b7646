"""What a route is given: the service, on behalf of a caller who has the role that it needs."""

import hashlib
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Header, Request, Response, Security
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer

from perdure_service.api.bodies import StrictRoute
from perdure_service.service import Service, Transaction
from perdure_service.store.tables import Document
from perdure_service.usecases import replies
from perdure_service.usecases.keys import Caller, Role
from perdure_service.usecases.views import View

ViewT = TypeVar("ViewT", bound=View)

# For OpenAPI only: the gate has checked the key by now.
_BEARER = HTTPBearer(auto_error=False, description="A key from `perdure keys create`, once any exists.")


def new_router(tag: str) -> APIRouter:
    return APIRouter(tags=[tag], route_class=StrictRoute, dependencies=[Security(_BEARER)])


@dataclass(frozen=True)
class Call:
    service: Service
    caller: Caller

    def read(self) -> AbstractContextManager[Transaction]:
        return self.service.read()

    def write(self) -> AbstractContextManager[Transaction]:
        return self.service.write(self.caller.name)


def _having(role: Role) -> Any:
    async def call(request: Request) -> Call:
        request.state.caller.require(role)
        return Call(request.app.state.service, request.state.caller)

    return Depends(call)


Reader = Annotated[Call, _having(Role.READ)]
Writer = Annotated[Call, _having(Role.WRITE)]
Admin = Annotated[Call, _having(Role.ADMIN)]


@dataclass(frozen=True)
class Creation:
    """A POST that makes something, and that its Idempotency-Key makes safe to send again."""

    call: Call
    key: str | None
    digest: "hashlib._Hash"

    def reply(
        self,
        status: int | Callable[[ViewT], int],
        act: Callable[[Transaction], ViewT],
        location: str | None = None,
    ) -> Response:
        """`location` is a template over the fields of what `act` returns."""

        def carry_out() -> Document:
            view = act(tx)
            body = view.model_dump(mode="json")
            headers = {"Location": location.format_map(body)} if location else {}
            if "version" in body:
                headers["ETag"] = etag(body["version"])
            code = status if isinstance(status, int) else status(view)
            return {"content": body, "status_code": code, "headers": headers}

        with self.call.write() as tx:
            digest = self.digest.hexdigest()
            reply, repeat = (
                replies.once(tx, self.key, digest, carry_out) if self.key else (carry_out(), False)
            )
        response = JSONResponse(**reply)
        if repeat:
            response.headers["Idempotent-Replayed"] = "true"
        return response


async def _creation(
    request: Request,
    call: Writer,
    key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            pattern=r"^[ -~]{1,200}$",
            description="Sent again within 7 days with the same key, the request gets its first answer.",
        ),
    ] = None,
) -> Creation:
    digest = hashlib.sha256(f"{request.url.path}?{request.url.query}\n".encode(errors="replace"))
    if key:
        # A client draws a new multipart boundary for each try.
        boundary = request.headers.get("content-type", "").partition("boundary=")[2].split(";")[0].strip('" ')
        digest.update((await request.body()).replace(boundary.encode("latin-1"), b""))
    return Creation(call, key, digest)


Creating = Annotated[Creation, Depends(_creation)]


def etag(version: int) -> str:
    return f'"{version}"'
