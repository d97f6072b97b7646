from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import perdure
from perdure import InputError
from perdure_service.cli import outputs
from perdure_service.cli.progress import progress_bar
from perdure_service.cli.reading import InspectionFiles, read_readings, reads_table

if TYPE_CHECKING:
    from perdure.files import ReadOptions

app = typer.Typer()


@app.command()
@reads_table
def assess(
    case: Annotated[Path, typer.Argument(help="The case, as YAML or JSON.")],
    inspections: InspectionFiles = None,
    json: outputs.Json = False,
    report: outputs.Report = None,
    date: outputs.Date = None,
    project: outputs.Project = None,
    author: outputs.Author = None,
    checker: outputs.Checker = None,
    curves: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the curves to this CSV or XLSX file.")
    ] = None,
    posterior: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the posterior to this NetCDF file, for ArviZ.")
    ] = None,
    *,
    reading: "ReadOptions",
) -> None:
    """Reliability in each year, service life and γ_t."""
    outputs.check_outputs(
        {"--report": report, "--curves": curves, "--posterior": posterior},
        inputs=[case, *(inspections or ())],
    )
    signed = outputs.title_block(report, date=date, project=project, author=author, checker=checker)
    loaded = perdure.load_case(case)
    rows = read_readings(inspections, reading, loaded)
    with progress_bar() as progress:
        if posterior:
            from perdure.updating.export import posterior_draws

            progress(0, "Updating")
            posterior_draws(loaded, rows).to_netcdf(posterior, engine="h5netcdf")
        result = perdure.assess(loaded, rows, progress=progress)
    if report:
        from perdure.report import render_report

        report.write_text(render_report(loaded, rows, result, **signed), encoding="utf-8")
    if curves:
        from perdure.exports import curves_csv, curves_xlsx

        curves.write_bytes(
            curves_xlsx(result)
            if curves.suffix.lower() == ".xlsx"
            else curves_csv(result).encode("utf-8-sig")
        )
    if json:
        print(result.model_dump_json())
    else:
        from perdure_service.cli.summary import show

        show(result)


@app.command()
@reads_table
def compare(
    cases: Annotated[list[Path], typer.Argument(help="Two or more cases that predict the same readings.")],
    inspections: InspectionFiles = None,
    json: outputs.Json = False,
    *,
    reading: "ReadOptions",
) -> None:
    """Which case predicts the readings best, by leave-one-out cross-validation."""
    from perdure.updating.comparison import compare_cases
    from perdure_service.cli.summary import show_comparison

    loaded = {str(path): perdure.load_case(path) for path in cases}
    comparison = compare_cases(loaded, read_readings(inspections, reading, loaded[str(cases[0])]))
    if json:
        print(comparison.model_dump_json())
    else:
        show_comparison(comparison)


@app.command()
def examples(
    folder: Annotated[Path | None, typer.Argument(help="Copy them into this new folder.")] = None,
) -> None:
    """List the bundled examples, or copy them."""
    import shutil

    from perdure.examples import examples as bundled

    if folder and folder.exists():
        raise InputError(str(folder), "exists already. Name a new folder.")
    for name, example in bundled().items():
        if folder:
            shutil.copytree(example.case.parent, folder / name)
        print(f"{folder / name if folder else name!s:30} {example.title}")
