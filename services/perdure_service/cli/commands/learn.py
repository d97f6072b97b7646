"""What a template of the store learns from its assets' readings."""

import sys
from typing import Annotated

import typer

from perdure_service.cli.store import PORTFOLIO, Data, RestJson, opened, operator, tell_of_run

app = typer.Typer()
learn_app = typer.Typer(help="Learn a template's priors from its assets' readings.", no_args_is_help=True)
app.add_typer(learn_app, name="learn", rich_help_panel=PORTFOLIO)

Template = Annotated[str, typer.Argument(help="The name of a template, bundled or your own.")]


@learn_app.command()
def priors(template: Template, json: RestJson = False, data: Data = None) -> None:
    """Propose new priors, and show how they predict assets that were left out. Nothing is changed."""
    from perdure_service.cli.awaiting import awaited
    from perdure_service.cli.learning_summary import show_proposal
    from perdure_service.usecases import learning

    with opened(data, existing=True) as service:
        with service.write(operator()) as tx:
            job_id = learning.start(tx, "calibration", template).id
        job = awaited(service, lambda tx: learning.get_calibration(tx, job_id))
    if json:
        print(job.model_dump_json())
    elif job.result:
        show_proposal(job.result, job.names)
        print(f"To take these priors: perdure learn accept {job.id}", file=sys.stderr)


@learn_app.command()
def accept(
    proposal: Annotated[str, typer.Argument(help="The id that perdure learn priors printed.")],
    name: Annotated[
        str | None, typer.Option(metavar="NAME", help="For your template, if it is made from a bundled one.")
    ] = None,
    data: Data = None,
) -> None:
    """Give the template the proposed priors. Its assets follow, and their assessments are queued."""
    from perdure_service.usecases import learning

    with opened(data, existing=True) as service, service.write(operator()) as tx:
        accepted = learning.accept(tx, proposal, learning.Acceptance.parse({"name": name}))
    print(f"{accepted.reassessed:,} assets follow revision {accepted.revision} of {accepted.template}.")
    tell_of_run(accepted.run_id)


@learn_app.command("track-record")
def track_record(template: Template, json: RestJson = False, data: Data = None) -> None:
    """How often new readings fell inside the band that was forecast before they arrived."""
    from perdure_service.cli.awaiting import awaited
    from perdure_service.cli.learning_summary import show_track_record
    from perdure_service.usecases import learning

    with opened(data, existing=True) as service:
        with service.write(operator()) as tx:
            job_id = learning.start(tx, "track_record", template).id
        job = awaited(service, lambda tx: learning.get_track_record(tx, job_id))
    if json:
        print(job.model_dump_json())
    elif job.result:
        show_track_record(job.result)
