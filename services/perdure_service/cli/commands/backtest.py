from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import perdure
from perdure_service.cli.outputs import Json, check_outputs
from perdure_service.cli.progress import progress_bar
from perdure_service.cli.reading import InspectionFiles, read_readings, reads_table

if TYPE_CHECKING:
    from perdure.files import ReadOptions

app = typer.Typer()


@app.command()
@reads_table
def backtest(
    case: Annotated[Path, typer.Argument(help="The case, as YAML or JSON.")],
    inspections: InspectionFiles = None,
    until: Annotated[
        float | None,
        typer.Option(
            metavar="AGE",
            help="Update on the readings up to this age. By default, on each location's first half.",
        ),
    ] = None,
    chart: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the first measurement in this SVG, PNG or PDF file."),
    ] = None,
    json: Json = False,
    *,
    reading: "ReadOptions",
) -> None:
    """Update on the earlier readings, and count the later ones in the 90 % band."""
    check_outputs({"--chart": chart}, inputs=[case, *(inspections or ())])
    if chart and chart.suffix.lower() not in (".svg", ".png", ".pdf"):
        raise perdure.InputError("--chart", "name it .svg, .png or .pdf.")
    loaded = perdure.load_case(case)
    rows = read_readings(inspections, reading, loaded)
    with progress_bar() as progress:
        progress(0, "Updating")
        found = perdure.backtest(loaded, rows, until=until)
    if chart:
        from perdure.charts import backtest_chart

        backtest_chart(loaded, found, found.forecasts[0].measurement).save(chart)
    if json:
        print(found.model_dump_json())
    else:
        from perdure_service.cli.summary import show_backtest

        show_backtest(found)
