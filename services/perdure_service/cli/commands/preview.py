"""perdure preview, perdure layouts"""

import itertools
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from perdure import InputError
from perdure.basics import printable, unknown
from perdure_service.cli.outputs import Json
from perdure_service.cli.reading import reads_table
from perdure_service.cli.store import PORTFOLIO, Data, opened, operator

if TYPE_CHECKING:
    from perdure import Case
    from perdure.files import Preview, ReadOptions, Survey

app = typer.Typer()
_MOST_SHOWN = 8
"""Of the columns of one kind, and of the places of one doubt."""


@app.command()
@reads_table
def preview(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Tables of inspections: CSV, TSV, XLSX, XLS or ODS."),
    ],
    case: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also check the readings against this case.")
    ] = None,
    as_json: Json = False,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the readings over the case's prior, as PNG, SVG or PDF."),
    ] = None,
    save_layout: Annotated[
        str | None, typer.Option(metavar="NAME", help="Save these options in the store, for --layout.")
    ] = None,
    *,
    reading: "ReadOptions",
) -> None:
    """Show how files of inspections are read, and what is wrong with them."""
    from perdure import load_case
    from perdure.files import TableFile, read_survey

    if plot and (not case or plot.suffix.lower() not in (".png", ".svg", ".pdf") or not plot.parent.is_dir()):
        raise InputError(
            "--plot", "needs --case, and a file named .png, .svg or .pdf in a folder that exists."
        )
    loaded = load_case(case) if case else None
    survey = read_survey([TableFile.at(file) for file in files], reading, loaded)
    if loaded:
        _screen(survey, loaded, plot)
    result = survey.preview
    if as_json:
        typer.echo(result.model_dump_json(indent=2))
    else:
        _show(result)
        _warn(result)
    if result.problems:
        raise InputError.of(result.problems)
    if save_layout:
        _save(save_layout, reading.reusable())


@app.command(rich_help_panel=PORTFOLIO)
def layouts(
    remove: Annotated[str | None, typer.Option(metavar="NAME", help="Remove this one.")] = None,
    data: Data = None,
) -> None:
    """List the saved ways of reading a table."""
    from perdure_service.usecases import layouts as saved

    with opened(data, existing=True) as service, service.write(operator()) as tx:
        if remove and remove not in saved.names(tx):
            raise InputError("--remove", unknown("layout", remove, saved.names(tx)))
        if remove:
            saved.remove(tx, remove)
        for name in saved.names(tx):
            typer.echo(f"{name:<24} {saved.get(tx, name).options.flags()}")


def _screen(survey: "Survey", case: "Case", plot: Path | None) -> None:
    from perdure.previewing import screen_survey

    views = screen_survey(survey, case)
    if plot is None:
        return
    from perdure.charts import screening_chart

    for view in views:
        screening_chart(case, view).save(
            plot.with_stem(f"{plot.stem}-{view.measurement}") if views[1:] else plot
        )


def _save(name: str, options: "ReadOptions") -> None:
    from perdure_service.usecases import layouts as saved

    with opened(None) as service, service.write(operator()) as tx:
        saved.save(tx, name, options)
    typer.echo(f"Saved the layout {name}: {options.flags() or 'no options'}", err=True)


def _warn(result: "Preview") -> None:
    from perdure.basics import Notice
    from perdure_service.cli.notices import show_notices

    notices = list(result.warnings)
    for suspect in result.suspects:
        flags = " ".join(f"--leave-out {shlex.quote(place)}" for place in suspect.places)
        how = f" To leave out: {flags}" if len(suspect.places) <= _MOST_SHOWN else " --json lists them all."
        notices.append(Notice(code=suspect.code, message=suspect.message + how))
    show_notices(notices)
    if result.proposal:
        typer.echo(f"Proposed: {result.proposal.flags()}", err=True)


def _show(result: "Preview") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from perdure import Inspection

    facts = {
        "Encoding": result.encoding,
        "Delimiter": {"\t": "tab", " ": "space"}.get(result.delimiter or "", result.delimiter),
        "Sheet": result.sheet and f"{result.sheet} (of {', '.join(result.sheets)})",
        "Tables": len(result.tables) > 1
        and "; ".join(result.tables[:_MOST_SHOWN]) + "; ..." * (len(result.tables) > _MOST_SHOWN),
        "Headings give": result.across,
        "Header row": result.header_row,
        "Decimal mark": result.decimal,
        "Date order": result.date_order,
        "Readings": result.row_count,
        "Problems": result.problem_count,
    }
    for label, fact in facts.items():
        if fact:
            typer.echo(printable(f"{label:<14}{fact}"))
    fields = Inspection.model_fields
    for _, run in itertools.groupby(
        result.columns, lambda column: column.read_as in fields and column.read_as
    ):
        columns = list(run)
        for column in columns[:_MOST_SHOWN]:
            unit = f" [{column.unit}]" if column.unit else ""
            gives = "".join(f", {name} {text}" for name, text in column.gives.items())
            typer.echo(printable(f"{'Column':<14}{column.name} -> {column.read_as}{unit}{gives}"))
        if more := columns[_MOST_SHOWN:]:
            typer.echo(printable(f"{'':<14}and {len(more)} more like these, up to {more[-1].name}"))
    if not result.rows:
        return
    keys = list(dict.fromkeys(key for row in result.rows for key in row.inspection))[:_MOST_SHOWN]
    table = Table("cell" if result.across else "row", box=box.SIMPLE_HEAD, pad_edge=False)
    for key in keys:
        table.add_column(Text(printable(key)), overflow="fold")
    for row in result.rows:
        table.add_row(
            Text(printable(row.place)), *(Text(printable(str(row.inspection.get(key, "")))) for key in keys)
        )
    Console().print(table)
