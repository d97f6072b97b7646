"""What a command writes: JSON, files, and the head of a report."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from perdure import InputError

Json = Annotated[bool, typer.Option("--json", help="Print the whole answer as JSON.")]

_PANEL = "The report"
Report = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="Write the calculation report to this HTML file.", rich_help_panel=_PANEL
    ),
]
Date = Annotated[
    str | None, typer.Option(metavar="YYYY-MM-DD", help="Its date; today by default.", rich_help_panel=_PANEL)
]
Project = Annotated[
    str | None, typer.Option(metavar="NAME", help="What it belongs to.", rich_help_panel=_PANEL)
]
Author = Annotated[str | None, typer.Option(metavar="NAME", help="Who signs it.", rich_help_panel=_PANEL)]
Checker = Annotated[str | None, typer.Option(metavar="NAME", help="Who checks it.", rich_help_panel=_PANEL)]


def title_block(report: Path | None, **given: str | None) -> dict[str, Any]:
    """The keywords for a report, checked before the work."""
    from perdure.basics import TitleBlock

    if report and report.suffix.lower() in (".pdf", ".doc", ".docx"):
        raise InputError("--report", "the report is HTML. Name it .html, and print it from a browser.")
    for name, value in given.items():
        if value is not None and report is None:
            raise InputError(f"--{name}", "plays no part without --report.")
    return TitleBlock.parse(given).model_dump()


def check_outputs(outputs: dict[str, Path | None], inputs: Iterable[Path | None]) -> None:
    """Before the work, so that none of it is lost to a slip in a path."""
    taken = {path.resolve() for path in inputs if path}
    for flag, path in outputs.items():
        if path is None:
            continue
        if path.resolve() in taken:
            raise InputError(flag, f"{path} is one of this command's other files, and would be overwritten")
        if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(flag, f"{path} cannot be written. Check that its folder exists.")
        taken.add(path.resolve())
