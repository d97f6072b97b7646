"""Refusals that depend on the state of the service. Bad input is `perdure.InputError`."""

from http import HTTPStatus


class Refusal(Exception):
    status: HTTPStatus
    retry_after: int | None = None


class Unauthorized(Refusal):
    status = HTTPStatus.UNAUTHORIZED


class Forbidden(Refusal):
    status = HTTPStatus.FORBIDDEN


class NotFound(Refusal):
    status = HTTPStatus.NOT_FOUND

    def __init__(self, what: str, identifier: str) -> None:
        super().__init__(f'There is no {what} "{identifier[:80]}".')


class Conflict(Refusal):
    status = HTTPStatus.CONFLICT


class Outdated(Refusal):
    """Someone else changed the thing since the caller read it."""

    status = HTTPStatus.PRECONDITION_FAILED


class Busy(Refusal):
    status = HTTPStatus.TOO_MANY_REQUESTS

    def __init__(self, message: str, retry_after: int) -> None:
        super().__init__(message)
        self.retry_after = retry_after
