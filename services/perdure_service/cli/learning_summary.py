"""A proposal of new priors, and a track record, at a glance."""

from collections.abc import Mapping

from rich.console import Console

from perdure.learning import Proposal, TrackRecord, proposal_verdict, record_verdict, tally_text
from perdure_service.cli.notices import say, show_notices, show_reservations
from perdure_service.cli.plan_summary import table_of


def show_proposal(proposal: Proposal, names: Mapping[str, str]) -> None:
    console = Console(highlight=False)
    show_reservations(proposal, console)
    say(console, proposal_verdict(proposal), "bold")
    priors = (
        (
            f"{name} ({c.unit})" if c.unit and c.unit != "1" else name,
            *(f"{p.median:.3g} ({p.q05:.3g} to {p.q95:.3g})" for p in (c.old, c.new)),
        )
        for name, c in proposal.priors.items()
    )
    console.print(table_of(("median (5 % to 95 %)", "old", "new"), priors))
    examples = dict.fromkeys(names[change.example] for change in proposal.priors.values())
    say(console, f"A prior follows an asset's inputs: these are for {', '.join(examples)}.", "dim")
    skills = (
        (
            f"{name}, {which}",
            f"{skill.inside:.0%}",
            f"{skill.width:.3g}",
            f"{skill.error:.3g}",
            f"{skill.score:.3g}",
        )
        for name, prediction in proposal.predictions.items()
        for which, skill in (("old", prediction.old), ("new", prediction.new))
    )
    console.print(table_of(("left out", "in the 90 % band", "its width", "error", "interval score"), skills))
    for asset, reason in proposal.unused.items():
        say(console, f"Not learnt from {names[asset]}: {reason}", "dim")
    show_notices(proposal.warnings, console)


def show_track_record(record: TrackRecord) -> None:
    console = Console(highlight=False)
    say(console, record_verdict(record), "bold")
    rows = ((f"{t.measurement}: {tally_text(t)}", t.below, t.inside, t.above) for t in record.tallies)
    console.print(table_of(("readings", "below", "inside", "above"), rows))
