"""For the commands that work on the store."""

import getpass
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from perdure import InputError

if TYPE_CHECKING:
    from perdure_service.service import Service

PORTFOLIO, SERVICE = "The assets in the store", "Running the service"
"""Their headings in `perdure --help`."""

RestJson = Annotated[bool, typer.Option("--json", help="Print what the REST API answers.")]
Data = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The embedded store's folder.", show_default="perdure-data"),
]


@contextmanager
def opened(
    data: Path | None, *, existing: bool = False, concurrency: int | None = None
) -> Iterator["Service"]:
    from perdure_service.service import Service
    from perdure_service.settings import load_settings

    settings = load_settings(data=data, concurrency=concurrency)
    if existing and not settings.database_url and not settings.store_file.exists():
        raise InputError(str(settings.data), "holds no store. Give --data, or set PERDURE_DATABASE_URL.")
    with closing(Service.open(settings)) as service:
        yield service


def operator() -> str:
    """Who the audit trail names for a command."""
    try:
        return f"cli:{getpass.getuser()}"
    except (KeyError, OSError):
        return "cli"


def tell_of_run(run_id: str | None) -> None:
    if run_id:
        print(
            f"The assessments are queued as run {run_id}, for `perdure serve` or a worker.", file=sys.stderr
        )
