from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import perdure
from perdure_service.cli.progress import progress_bar
from perdure_service.cli.reading import reads_table

if TYPE_CHECKING:
    from perdure.files.options import ReadOptions

app = typer.Typer()


@app.command()
@reads_table
def assess(
    case: Annotated[Path, typer.Argument(help="The case, as YAML or JSON.")],
    inspections: Annotated[Path | None, typer.Option(help="Readings, as CSV, TSV or XLSX.")] = None,
    json: Annotated[bool, typer.Option("--json", help="Print the whole result document.")] = False,
    *,
    reading: "ReadOptions",
) -> None:
    """Reliability in each year, service life and γ_t."""
    loaded = perdure.load_case(case)
    rows = perdure.read_inspections(inspections, reading) if inspections else []
    with progress_bar() as progress:
        result = perdure.assess(loaded, rows, progress=progress)
    if json:
        print(result.model_dump_json())
    else:
        from rich.console import Console

        from perdure_service.cli.summary import show

        show(result, Console(highlight=False))
