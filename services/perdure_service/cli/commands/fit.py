"""perdure fit"""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from perdure import InputError
from perdure.basics import limits, printable
from perdure_service.cli.outputs import Json
from perdure_service.cli.reading import OF_READINGS, reads_table

if TYPE_CHECKING:
    from perdure.files import ReadOptions
    from perdure.fitting import Fit, FitResult, ProcessFit

app = typer.Typer()
_CENSORED, _PEAKS, _PATHS = "Survivors", "Peaks over a threshold", "A process from paths"


def _flag(panel: str, metavar: str, meaning: str) -> Any:
    return typer.Option(metavar=metavar, help=meaning, rich_help_panel=panel)


@app.command()
@partial(reads_table, leave_out=OF_READINGS)
def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table: CSV, TSV, XLSX, XLS or ODS.")],
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="Needed if several columns hold numbers.")
    ] = None,
    dist: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Fit only this distribution; may be repeated.")
    ] = None,
    name: Annotated[str | None, typer.Option(metavar="NAME", help="The variable's name in the case.")] = None,
    unit: Annotated[str | None, typer.Option(metavar="UNIT", help="Its unit in the case.")] = None,
    status: Annotated[str | None, _flag(_CENSORED, "COLUMN", "The column that marks them, or none.")] = None,
    censored: Annotated[str | None, _flag(_CENSORED, "TEXT", "Their mark in that column.")] = None,
    threshold: Annotated[float | None, _flag(_PEAKS, "X", "Fit the values over it, as a load.")] = None,
    years: Annotated[float | None, _flag(_PEAKS, "N", "The length of the record.")] = None,
    separation: Annotated[int | None, _flag(_PEAKS, "ROWS", "So many rows under it end a storm.")] = None,
    process: Annotated[str | None, _flag(_PATHS, "KIND", "gamma or wiener.")] = None,
    age: Annotated[str | None, _flag(_PATHS, "COLUMN", "The column of ages.")] = None,
    location: Annotated[str | None, _flag(_PATHS, "COLUMN", "The column that names each path.")] = None,
    per_year: Annotated[float | None, _flag(_PATHS, "X", "The hours or cycles that make a year.")] = None,
    initial: Annotated[float | None, _flag(_PATHS, "X", "The value when new, if it was not read.")] = None,
    exponent: Annotated[float | None, _flag(_PATHS, "N", "Fix the n of rate × t^n.")] = None,
    error: Annotated[float | None, _flag(_PATHS, "SD", "Fix the error of a reading.")] = None,
    as_json: Json = False,
    *,
    reading: "ReadOptions",
) -> None:
    """Fit distributions to a column of data, or a process to paths, ready to paste into a case."""
    from perdure.files import read_file
    from perdure.fitting import FitOptions, FitResult, ProcessOptions, fit_file, fit_process_file
    from perdure_service.cli.notices import show_notices

    content, naming = read_file(file, limits.UPLOAD_BYTES), {"name": name, "unit": unit}
    peaks = {"threshold": threshold, "years": years, "separation": separation}
    paths = {"per_year": per_year, "initial": initial, "exponent": exponent, "error": error}
    result: FitResult | ProcessFit
    if process is None:
        _refuse({**paths, "age": age, "location": location}, "without --process")
        options = FitOptions.parse({**naming, **peaks, "distributions": dist or None})
        result = fit_file(content, file.name, column, reading, options, status=status, censored=censored)
    else:
        _refuse({**peaks, "dist": dist or None, "status": status, "censored": censored}, "with --process")
        settings = ProcessOptions.parse({**naming, **paths, "kind": process})
        result = fit_process_file(
            content, file.name, settings, reading, column=column, age=age, location=location
        )
    if as_json:
        typer.echo(result.model_dump_json(indent=2))
        return
    if isinstance(result, FitResult):
        _show(result)
    else:
        _show_process(result)
    show_notices(result.warnings)


def _refuse(flags: dict[str, object], situation: str) -> None:
    for name, value in flags.items():
        if value is not None:
            raise InputError(f"--{name.replace('_', '-')}", f"plays no part {situation}. Leave it out.")


def _show(result: "FitResult") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    unit = f" {printable(result.unit)}" if result.unit else ""
    span = f"from {result.minimum:.5g} to {result.maximum:.5g}{unit}"
    if result.rate:
        typer.echo(
            f"{result.count:,} peaks {span}; {result.rate:.4g} a year. Quantiles are of the year's largest."
        )
    elif result.censored:
        typer.echo(f"{result.count:,} values {span}, of which {result.censored:,} are censored")
    else:
        typer.echo(f"{result.count:,} values {span}; mean {result.mean:.5g}, sd {result.sd:.4g}")
    table = Table("dist", "estimate ± standard error", box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in ("ΔAIC", "p", "5 %", "98 %"):
        table.add_column(heading, justify="right")
    for one in result.fits:
        table.add_row(
            one.dist,
            "\n".join(_estimate(one, name) for name in one.parameters),
            f"{one.aic - result.fits[0].aic:.1f}",
            "-" if one.p_value is None else f"{one.p_value:.2g}",
            *(f"{one.quantiles[p]:.4g}" if p in one.quantiles else "-" for p in ("0.05", "0.98")),
        )
    Console().print(table)
    typer.echo("Under 2 in ΔAIC is about as good as the best; p under 0.05 is a poor fit.")
    typer.echo(f"Paste one line under {'loads' if result.rate else 'variables or loads'}:\n")
    for one in result.fits:
        typer.echo(f"  {one.line}")


def _show_process(result: "ProcessFit") -> None:
    errors = ", ± standard errors" if result.standard_errors else ""
    typer.echo(f"{result.count:,} readings of {result.paths:,} paths; a {result.kind} process{errors}\n")
    for name in result.parameters:
        typer.echo(f"  {_estimate(result, name)}")
    typer.echo(f"\nPaste into a case:\n\n{result.block}")


def _estimate(one: "Fit | ProcessFit", name: str) -> str:
    errors = one.standard_errors or {}
    error = f" ± {errors[name]:.3g}" if name in errors else ""
    return f"{name} {one.parameters[name]:.5g}{error}"
