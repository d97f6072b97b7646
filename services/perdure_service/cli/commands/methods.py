from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import perdure
from perdure_service.cli.outputs import Json
from perdure_service.cli.progress import progress_bar

if TYPE_CHECKING:
    from perdure.methods.comparison import Comparison

app = typer.Typer()


@app.command()
def methods(
    case: Annotated[Path, typer.Argument(help="The case, as YAML or JSON.")],
    year: Annotated[
        int | None, typer.Option(metavar="N", help="The year to compare; by default the specified life.")
    ] = None,
    json: Json = False,
) -> None:
    """Instant β by every method, side by side."""
    from perdure.methods.comparison import compare_methods

    loaded = perdure.load_case(case)
    with progress_bar() as progress:
        comparison = compare_methods(loaded, year, progress=progress)
    if json:
        print(comparison.model_dump_json())
    else:
        _show(comparison)


def _show(comparison: "Comparison") -> None:
    from rich.console import Console
    from rich.text import Text

    from perdure.basics import printable
    from perdure.result import beta_text
    from perdure_service.cli.notices import show_notices
    from perdure_service.cli.summary import _table

    console = Console(highlight=False, markup=False, emoji=False)
    console.print(printable(comparison.name) or "Methods", style="bold")
    for name, state in comparison.limit_states.items():
        console.print(f"\n{printable(name)}: instant reliability in year {state.year}", style="bold")
        table, notes = _table("method", "β", "error", "pf", "status", "notes"), dict[str, int]()
        for method, row in state.methods.items():
            texts = [notice.message.removeprefix(f"limit_states.{name}: ") for notice in row.warnings]
            marks = ", ".join(str(notes.setdefault(text, len(notes) + 1)) for text in texts)
            if row.beta is None or row.pf is None:
                table.add_row(method, "–", "", "", "not applicable", marks)
                continue
            bound = "" if 0 < row.pf < 1 or abs(row.beta) == 8 else "> " if row.pf == 0 else "< "
            error = "" if row.beta_error is None or bound else f"{row.beta_error:.3f}"
            status = Text(str(row.status), "" if row.status == "converged" else "red")
            table.add_row(method, bound + beta_text(row.beta), error, f"{row.pf:.2e}", status, marks)
        console.print(table)
        for text, number in notes.items():
            console.print(f"  {number}. {printable(text)}")
        if point := state.design_point:
            table = _table("FORM's design point", "value", "α")
            for variable in sorted(point.alphas, key=lambda variable: -abs(point.alphas[variable])):
                table.add_row(variable, f"{point.values[variable]:.5g}", f"{point.alphas[variable]:+.3f}")
            console.print(table)
    show_notices(comparison.warnings, console)
