import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import perdure
from perdure import InputError
from perdure_service.cli.outputs import Json
from perdure_service.cli.progress import progress_bar
from perdure_service.cli.reading import InspectionFiles, read_readings, reads_table

if TYPE_CHECKING:
    from rich.table import Table

    from perdure.files import ReadOptions
    from perdure.sweep import Requirement, Sweep

app = typer.Typer()


@app.command()
@reads_table
def sweep(
    case: Annotated[Path, typer.Argument(help="The case, as YAML or JSON.")],
    constant: Annotated[str, typer.Argument(help="A constant, or a parameter such as cover.mean.")],
    start: Annotated[float, typer.Option("--from", metavar="X", help="The first value.")],
    end: Annotated[float, typer.Option("--to", metavar="X", help="The last value.")],
    points: Annotated[int, typer.Option(metavar="N", help="How many values, evenly spaced.")] = 9,
    solve: Annotated[
        bool, typer.Option("--solve", help="Also find the value that just meets the target.")
    ] = False,
    limit_state: Annotated[
        str | None, typer.Option(metavar="NAME", help="Look at this limit state only.")
    ] = None,
    inspections: InspectionFiles = None,
    json: Json = False,
    *,
    reading: "ReadOptions",
) -> None:
    """β at the specified life against one constant, and the value that just meets the target."""
    from perdure import sweep as sweeping

    if not math.isfinite(end - start) or start == end:
        raise InputError("--from, --to", f"need two different, finite numbers, not {start:g} and {end:g}")
    if not 2 <= points <= sweeping.MOST_VALUES:
        raise InputError("--points", f"must be from 2 to {sweeping.MOST_VALUES}, not {points}")
    values = [float(f"{start + (end - start) * i / (points - 1):.12g}") for i in range(points)]
    loaded = perdure.load_case(case)
    rows = read_readings(inspections, reading, loaded)
    run = sweeping.required_value if solve else sweeping.sweep
    with progress_bar() as progress:
        result = run(loaded, constant, values, rows, limit_state=limit_state, progress=progress)
    if json:
        print(result.model_dump_json())
    else:
        _show(result)


def _show(result: "Sweep") -> None:
    from rich.console import Console

    from perdure.basics import printable
    from perdure_service.cli.notices import show_notices, show_reservations

    console = Console(highlight=False, markup=False, emoji=False)
    console.print(printable(result.name) or "Sweep", style="bold")
    show_reservations(result, console)
    for name, state in result.points[0].limit_states.items():
        goal = "" if state.target is None else f", against a target of {state.target:g}"
        console.print(
            f"\n{printable(name)}: lowest {state.kind} β up to year {state.life:g}{goal}", style="bold"
        )
        console.print(_values(result, name))
    if result.required:
        console.print(printable(_answer(result, result.required)), style="bold")
    for notice in result.warnings:
        console.print(notice.message, style="bold")
    show_notices(_notices_of_points(result), console)


def _notices_of_points(result: "Sweep") -> Iterator["perdure.Notice"]:
    """Each once, with the values that it arose at unless those are all."""
    places: dict[perdure.Notice, list[str]] = {}
    for point in result.assessed:
        for notice in point.warnings:
            places.setdefault(notice, []).append(f"{point.value:.5g}")
    for notice, values in places.items():
        at = "" if len(values) == len(result.assessed) else f"(at {', '.join(values)}) "
        yield notice.model_copy(update={"message": at + notice.message})


def _values(result: "Sweep", name: str) -> "Table":
    from perdure.basics import printable
    from perdure.result import beta_text, trust_of, years_text
    from perdure_service.cli.summary import _table

    heading = result.constant + (f" ({printable(result.unit)})" if result.unit else "")
    table = _table(heading, "β", "error", "target reached at", "met", "status")
    for point in result.points:
        state = point.limit_states[name]
        table.add_row(
            f"{point.value:g}",
            beta_text(state.beta),
            "" if state.beta_error is None else f"{state.beta_error:.3f}",
            "–" if state.reached_at is None else years_text(state.reached_at),
            {True: "in doubt" if point.doubts else "yes", False: "no", None: "–"}[state.met],
            trust_of(point),
        )
    return table


def _answer(result: "Sweep", required: "Requirement") -> str:
    from decimal import ROUND_CEILING, ROUND_FLOOR, Context

    from perdure.result import is_trusted, trust_of

    # Rounded to the safe side, so that the printed value meets the target too.
    rounding = ROUND_CEILING if required.side == "at least" else ROUND_FLOOR
    value = float(Context(prec=4, rounding=rounding).create_decimal(repr(required.value)))
    amount = f"{value:g} {result.unit or ''}".rstrip()
    error = f" (standard error {required.value_error:.1g})" if required.value_error else ""
    governing = f"; {required.governing} governs" if len(required.limit_states) > 1 else ""
    doubt = "" if is_trusted(required) else f" That assessment is {trust_of(required)}."
    return f"The target needs {result.constant} to be {required.side} {amount}{error}{governing}.{doubt}"
