import datetime
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

import perdure
from perdure import InputError
from perdure.basics import Problem, limits
from perdure_service.cli import outputs
from perdure_service.cli.progress import native_output_aside, progress_bar
from perdure_service.cli.reading import InspectionFiles, read_readings, reads_table

if TYPE_CHECKING:
    from perdure.files import ReadOptions
    from perdure.planning import Plan, Programme

app = typer.Typer()
LimitState = Annotated[
    str | None, typer.Option(metavar="NAME", help="The limit state to plan for, if a case has several.")
]
Budget = Annotated[
    list[float], typer.Option(metavar="SUM", help="For every year; or repeat it, once for each year.")
]
Years = Annotated[int | None, typer.Option(metavar="N", help="Years to programme; 20 for a single sum.")]
Ranking = Annotated[
    Literal["targets", "risk"],
    typer.Option(help="Where money is short: keep the most targets, or run the least risk."),
]
Workbook = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the programme to this workbook.")]


@app.command()
@reads_table
def plan(
    case: Annotated[Path, typer.Argument(help="The case with its costs, as YAML or JSON.")],
    inspections: InspectionFiles = None,
    limit_state: LimitState = None,
    json: outputs.Json = False,
    *,
    reading: "ReadOptions",
) -> None:
    """When to repair, which intervention pays, and when to inspect."""
    from perdure import planning

    loaded = perdure.load_case(case)
    rows = read_readings(inspections, reading, loaded)
    with progress_bar() as progress:
        made = planning.plan(loaded, rows, limit_state=limit_state, progress=progress)
    if json:
        print(made.model_dump_json())
    else:
        from rich.console import Console

        from perdure_service.cli.plan_summary import show_plan

        show_plan(made, Console(highlight=False))


@app.command()
def programme(
    assets: Annotated[
        list[Path], typer.Argument(help="One file an asset: a case, or the output of perdure plan --json.")
    ],
    budget: Budget,
    years: Years = None,
    ranking: Ranking = "targets",
    limit_state: LimitState = None,
    json: outputs.Json = False,
    xlsx: Workbook = None,
    report: outputs.Report = None,
    date: outputs.Date = None,
    project: outputs.Project = None,
    author: outputs.Author = None,
    checker: outputs.Checker = None,
) -> None:
    """Which assets to repair in which year, within a yearly budget."""
    from perdure import planning
    from perdure.planning import yearly_budgets

    budgets = yearly_budgets(budget[0] if len(budget) == 1 else budget, years)
    signed = outputs.title_block(report, date=date, project=project, author=author, checker=checker)
    outputs.check_outputs({"--xlsx": xlsx, "--report": report}, assets)
    plans = {}
    with progress_bar() as progress, native_output_aside():
        for done, (name, path) in enumerate(_named(assets).items()):
            progress(done / len(assets), f"Planning {name}")
            plans[name] = _plan_in(path, limit_state)
        made = planning.programme(plans, budgets, ranking=ranking, progress=progress)
    this_year = (signed["date"] or datetime.date.today()).year
    write_programme(made.model_copy(update={"first_year": this_year}), {}, xlsx, report, signed)
    if json:
        print(made.model_dump_json())
    else:
        from rich.console import Console

        from perdure_service.cli.plan_summary import show_programme

        show_programme(made, Console(highlight=False))


def write_programme(
    made: "Programme",
    left_out: Mapping[str, str],
    xlsx: Path | None,
    report: Path | None,
    signed: dict[str, Any],
) -> None:
    if xlsx or report:
        from perdure.report import programme_xlsx, render_programme  # Matplotlib is slow to import.

        if xlsx:
            xlsx.write_bytes(programme_xlsx(made, left_out))
        if report:
            report.write_text(render_programme(made, left_out, **signed), "utf-8")


def _named(paths: list[Path]) -> dict[str, Path]:
    """By the name of the file, or of the folder of a case.yaml; by its path where that is not enough."""
    for path, count in Counter(path.resolve() for path in paths).items():
        if count > 1:
            raise InputError(path.name, "is given twice.")
    names = {path: path.resolve().parent.name if path.stem == "case" else path.stem for path in paths}
    counts = Counter(names.values())
    return {name if counts[name] == 1 else str(path): path for path, name in names.items()}


def _plan_in(path: Path, limit_state: str | None) -> "Plan":
    from pydantic import ValidationError

    from perdure import planning
    from perdure.basics import problem
    from perdure.files import decode, parse_case, parse_json, read_file

    content = read_file(path, limits.UPLOAD_BYTES)
    data = parse_json(decode(content, str(path), advice="Save the file as UTF-8.")[0])
    try:
        if isinstance(data, dict) and "provenance" in data:
            return planning.Plan.model_validate(data)
        case = parse_case(content)
        return planning.plan(case, limit_state=limit_state if len(case.limit_states) > 1 else None)
    except ValidationError as error:
        raise InputError(
            str(path), f"is no plan from perdure plan --json ({problem(error.errors()[0])})."
        ) from None
    except InputError as error:
        raise InputError.of(Problem(f"{path}, {p.where}", p.message) for p in error.problems) from None
