"""Programmes for the assets of the store."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from perdure_service.cli import outputs
from perdure_service.cli.commands.plan import Budget, Ranking, Workbook, Years, write_programme
from perdure_service.cli.commands.portfolio import portfolio_app
from perdure_service.cli.selecting import selects
from perdure_service.cli.store import Data, RestJson, opened, operator

if TYPE_CHECKING:
    from perdure_service.usecases.selection import Selection

app = typer.Typer()


@portfolio_app.command("programme")
@selects
def plan_portfolio(
    selection: "Selection",
    budget: Budget,
    years: Years = None,
    ranking: Ranking = "risk",
    json: RestJson = False,
    xlsx: Workbook = None,
    report: outputs.Report = None,
    date: outputs.Date = None,
    project: outputs.Project = None,
    author: outputs.Author = None,
    checker: outputs.Checker = None,
    data: Data = None,
) -> None:
    """Plan each asset, and fit their repairs to a yearly budget."""
    from rich.console import Console

    from perdure_service.cli.awaiting import awaited
    from perdure_service.cli.notices import say
    from perdure_service.cli.plan_summary import show_programme
    from perdure_service.usecases import programmes

    signed = outputs.title_block(report, date=date, project=project, author=author, checker=checker)
    outputs.check_outputs({"--xlsx": xlsx, "--report": report}, [])
    given = {"budget": budget[0] if len(budget) == 1 else budget, "years": years, "ranking": ranking}
    with opened(data, existing=True) as service:
        with service.write(operator()) as tx:
            job_id = programmes.start(tx, programmes.NewProgramme.parse(given), selection).id
        job = awaited(service, lambda tx: programmes.get(tx, job_id))
    assert job.result is not None
    write_programme(job.result, job.result.omissions(), xlsx, report, signed)
    if json:
        print(job.model_dump_json())
        return
    show_programme(job.result, console := Console(highlight=False))
    for asset, reason in job.result.omissions().items():
        say(console, f"Left out: {job.result.name_of(asset)}: {reason}", "yellow")
    print(f"To adopt it: perdure portfolio adopt {job.id}", file=sys.stderr)


@portfolio_app.command()
def adopt(
    programme: Annotated[str, typer.Argument(help="The id that perdure portfolio programme printed.")],
    data: Data = None,
) -> None:
    """Make a programme the next action of each of its assets."""
    from perdure_service.usecases import programmes

    with opened(data, existing=True) as service, service.write(operator()) as tx:
        adoption = programmes.adopt(tx, programme)
    left = f" {len(adoption.changed):,} had changed since they were planned." if adoption.changed else ""
    print(f"Set the next action of {adoption.booked:,} assets.{left}")
