"""The portfolio of the store: its two sheets in, and where it stands out."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from perdure import InputError
from perdure.basics import Problem, printable
from perdure_service.cli.outputs import check_outputs
from perdure_service.cli.reading import reads_table
from perdure_service.cli.selecting import selects
from perdure_service.cli.store import PORTFOLIO, Data, RestJson, opened, operator, tell_of_run

if TYPE_CHECKING:
    from perdure.files import ReadOptions
    from perdure_service.usecases.jobs import FieldError
    from perdure_service.usecases.selection import Selection
    from perdure_service.usecases.surveys import File

app = typer.Typer()
portfolio_app = typer.Typer(
    help="Import, assess, programme and export the store's assets.", no_args_is_help=True
)
app.add_typer(portfolio_app, name="portfolio", rich_help_panel=PORTFOLIO)

Table = Annotated[Path, typer.Argument(help="A table: CSV, TSV, XLSX, XLS or ODS.")]
Preview = Annotated[bool, typer.Option("--preview", help="Say what it would do, and store nothing.")]
Assess = Annotated[bool, typer.Option(help="Queue an assessment of each asset whose input has changed.")]


@portfolio_app.command("register")
@reads_table
def import_register(
    file: Table,
    reading: "ReadOptions",
    preview: Preview = False,
    assess: Assess = True,
    json: RestJson = False,
    data: Data = None,
) -> None:
    """Create or update an asset for each row of a table: all, or none if any is refused."""
    from perdure_service.usecases import register

    table = _file(file, reading)
    with opened(data) as service:
        drafted = register.draft(service, table)
        if preview:
            report = drafted.report()
        else:
            with service.write(operator()) as tx:
                report = register.store(tx, drafted, assess=assess)
    lines = [
        f"{row.where}: {row.external_id} {row.outcome}"
        + "".join(
            f"; {change.column}: {change.before or '(blank)'} -> {change.after or '(blank)'}"
            for change in row.changes
        )
        for row in report.rows
        if row.outcome == "updated" or (preview and row.outcome == "created")
    ]
    lines += [f"Kept as your own columns: {', '.join(report.own_columns)}."] if report.own_columns else []
    counts = f"{report.created:,} created, {report.updated:,} updated, {report.unchanged:,} unchanged."
    lines.append(f"Would be: {counts}" if preview else counts)
    _print([report.model_dump_json()] if json else lines)
    _conclude(preview, report.run_id, [(row.where, error) for row in report.rows for error in row.errors])


@portfolio_app.command("readings")
@reads_table
def import_readings(
    file: Table,
    reading: "ReadOptions",
    preview: Preview = False,
    assess: Assess = True,
    keep_repeats: Annotated[
        bool, typer.Option("--keep-repeats", help="Count rows that equal stored ones as new.")
    ] = False,
    json: RestJson = False,
    data: Data = None,
) -> None:
    """Add the readings and past repairs of many assets, from a table with an asset column."""
    from perdure_service.usecases import campaigns

    campaign = campaigns.read(_file(file, reading))
    with opened(data, existing=True) as service:
        if preview:
            report = campaigns.preview(service, campaign, keep_repeats=keep_repeats)
        else:
            with service.write(operator()) as tx:
                report = campaigns.store(tx, campaign, keep_repeats=keep_repeats, assess=assess)
    lines = [notice.message for notice in report.warnings]
    lines += [
        f"{asset.external_id}: {notice.message}" for asset in report.assets for notice in asset.warnings
    ]
    added = "would be added" if preview else "added"
    lines.append(
        f"{report.added:,} readings and {report.repairs:,} repairs {added} to {len(report.assets):,} assets; "
        f"{report.repeated:,} were there already."
    )
    _print([report.model_dump_json()] if json else lines)
    _conclude(preview, report.run_id, [("", error) for error in report.errors])


@portfolio_app.command("overview")
@selects
def show_overview(selection: "Selection", json: RestJson = False, data: Data = None) -> None:
    """How many assets are below target, doubted or out of date, when the others reach it, and the expected loss."""
    from perdure_service.usecases.overview import overview

    with opened(data, existing=True) as service, service.read() as tx:
        figures = overview(tx, selection)
    counts = figures.model_dump(exclude={"reaching_target", "expected_loss", "priced"})
    lines = [f"{count:>9,}  {name.replace('_', ' ')}" for name, count in counts.items()]
    if figures.expected_loss is not None:
        lines.append(f"Expected loss a year: {figures.expected_loss:,.6g}, of {figures.priced:,} assets.")
    if due := figures.reaching_target:
        lines.append("Reaching their target: " + ", ".join(f"{year.assets:,} in {year.year}" for year in due))
    _print([figures.model_dump_json()] if json else lines)


@portfolio_app.command("export")
@selects
def export(
    file: Annotated[Path, typer.Argument(help="Ends in .csv or .geojson; a register in .csv or .xlsx.")],
    selection: "Selection",
    register: Annotated[
        bool, typer.Option("--register", help="The register, to edit and send back.")
    ] = False,
    data: Data = None,
) -> None:
    """Write where each asset stands, or the register."""
    from perdure_service.usecases import exports, register_export

    check_outputs({"FILE": file}, [])
    registers = {".csv": register_export.as_csv, ".xlsx": register_export.as_xlsx}
    standings = {".csv": exports.as_csv, ".geojson": exports.as_geojson}
    if (suffix := file.suffix.lower()) not in (offered := registers if register else standings):
        raise InputError(str(file), f"should end in {' or '.join(offered)}.")
    with opened(data, existing=True) as service:
        content = (
            registers[suffix](service, selection)
            if register
            else "".join(standings[suffix](service, selection)).encode()
        )
    file.write_bytes(content)


@portfolio_app.command("assess")
@selects
def assess_all(selection: "Selection", data: Data = None) -> None:
    """Queue an assessment of each asset."""
    from perdure_service.usecases import portfolio

    with opened(data, existing=True) as service, service.write(operator()) as tx:
        run = portfolio.start_run(tx, "assessment", selection)
    print(f"{sum(run.jobs.values()):,} assets.")
    _conclude(False, run.id, [])


@portfolio_app.command("alerts")
@selects
def list_alerts(
    selection: "Selection",
    acknowledge: Annotated[bool, typer.Option("--acknowledge", help="Mark those listed as seen.")] = False,
    data: Data = None,
) -> None:
    """The open alerts, the worst asset first."""
    from perdure_service.usecases import alerts
    from perdure_service.usecases.views import Paging

    with opened(data, existing=True) as service:
        cursor = None
        while True:
            with service.read() as tx:
                page = alerts.by_asset(tx, selection, Paging(cursor=cursor))
            for asset in page.items:
                _print([f"{asset.asset_name} ({asset.external_id or asset.asset_id})"])
                _print(
                    f"  {'seen' if a.acknowledged_at else 'new '}  {a.message} {a.open_because or ''}".rstrip()
                    for a in asset.alerts
                )
            if acknowledge and (ids := [alert.id for asset in page.items for alert in asset.alerts]):
                with service.write(operator()) as tx:
                    alerts.acknowledge_all(tx, alerts.AlertIds(ids=ids))
            if not (cursor := page.next_cursor):
                return


def _file(path: Path, reading: "ReadOptions") -> "File":
    from perdure.files import TableFile
    from perdure_service.usecases.surveys import File

    return File(*TableFile.at(path), reading)


def _print(lines: Iterable[str]) -> None:
    for line in lines:
        print(printable(line))


def _conclude(preview: bool, run_id: str | None, errors: "list[tuple[str, FieldError]]") -> None:
    if errors:
        raise InputError.of(Problem(": ".join(filter(None, (row, e.where))), e.message) for row, e in errors)
    if preview:
        print("This was a preview: nothing was stored.", file=sys.stderr)
    else:
        tell_of_run(run_id)
