"""`perdure calc`: the design calculators."""

import json
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from perdure import InputError
from perdure.basics import limits, printable, quoted, unknown
from perdure_service.cli import outputs
from perdure_service.cli.reading import OF_READINGS, reads_table

if TYPE_CHECKING:
    from perdure.files import ReadOptions

app = typer.Typer()


@app.command()
@partial(reads_table, leave_out=("column", *OF_READINGS))
def calc(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="The calculator.")] = None,
    pairs: Annotated[
        list[str] | None,
        typer.Argument(metavar="KEY=VALUE", help="Its inputs, which replace those of --input."),
    ] = None,
    source: Annotated[
        str | None,
        typer.Option("--input", metavar="FILE", help="Inputs as YAML or JSON; - reads standard input."),
    ] = None,
    case: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The case, for design-check and partial-factors.")
    ] = None,
    results: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The filled-in plan, CSV or XLSX, for global-resistance."),
    ] = None,
    example: Annotated[bool, typer.Option("--example", help="Print an input file to start from.")] = False,
    as_json: outputs.Json = False,
    report: outputs.Report = None,
    date: outputs.Date = None,
    project: outputs.Project = None,
    author: outputs.Author = None,
    checker: outputs.Checker = None,
    *,
    reading: "ReadOptions",
) -> None:
    """Run a design calculator. Without a name it lists them; a name alone shows its inputs."""
    from perdure.calculators import CALCULATORS
    from perdure_service.cli import calc_display

    if results is None and reading.model_dump(exclude_defaults=True):
        raise InputError("--results", "is required with a flag that says how to read it.")
    signed = outputs.title_block(report, date=date, project=project, author=author, checker=checker)
    outputs.check_outputs({"--report": report}, [case, results, Path(source) if source else None])
    has_inputs = bool(pairs or source or case or results or report)
    if name is None:
        if has_inputs or example:
            raise InputError("NAME", f"is required. Choose from {', '.join(CALCULATORS)}.")
        if as_json:
            print(json.dumps({key: entry.summary for key, entry in CALCULATORS.items()}, indent=2))
        else:
            calc_display.show_list(CALCULATORS.values())
        return
    if name not in CALCULATORS:
        raise InputError("", unknown("calculator", printable(name), CALCULATORS))
    calculator = CALCULATORS[name]
    if example:
        if has_inputs:
            raise InputError("--example", "takes no inputs. Save what it prints, and give that as --input.")
        print(json.dumps(calculator.example, indent=2))
        return
    if not has_inputs and not as_json:
        calc_display.show_inputs(calculator)
        return

    for flag, path in (("case", case), ("results", results)):
        if path is not None and flag not in calculator.input.model_fields:
            raise InputError(f"--{flag}", f"plays no part in {name}.")
    given = ({} if source is None else _file_inputs(source)) | _typed_inputs(pairs or [])
    if case is not None:
        from perdure import load_case

        given["case"] = load_case(case)
    if results is not None:
        given["results"] = _results(results, given.pop("results_column", None), reading)
    given = {key: value for key, value in given.items() if value is not None}
    answer = calculator.run(given)
    if report:
        from perdure.report import render_calculation

        report.write_text(render_calculation(calculator, given, **signed), encoding="utf-8")
    if as_json:
        print(answer.model_dump_json(indent=2))
    else:
        calc_display.show_answer(answer)


def _file_inputs(source: str) -> dict[str, Any]:
    from perdure.files import check_size, decode, read_file

    limit = limits.CASE_BYTES
    name = "standard input" if source == "-" else source
    content = sys.stdin.buffer.read(limit + 1) if source == "-" else read_file(source, limit)
    check_size(len(content), limit, name)
    data = _document(decode(content, name, advice="Save the file as UTF-8.")[0], name)
    if not isinstance(data, dict):
        raise InputError(name, "should hold keys and values, such as life: 30.")
    return data


def _typed_inputs(pairs: list[str]) -> dict[str, Any]:
    """Brackets hold YAML, and an empty value takes a key of --input away. The schema reads the rest."""
    given: dict[str, Any] = {}
    for pair in pairs:
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not key or not equals:
            raise InputError(quoted(pair), "should be KEY=VALUE, with no spaces round the =.")
        if key in given:
            raise InputError(printable(key), "is given twice.")
        given[key] = _document(value, printable(key)) if value.startswith(("[", "{")) else value or None
    return given


def _document(text: str, name: str) -> Any:
    from perdure.files import parse_json, parse_yaml

    return parse_json(text) or parse_yaml(text, name, lambda keys: False).data


def _results(path: Path, column: object, reading: "ReadOptions") -> list[float]:
    from perdure.calculators import RESULTS_COLUMN, read_results
    from perdure.files import read_file

    return read_results(
        read_file(path, limits.UPLOAD_BYTES), path.name, str(column or RESULTS_COLUMN), reading
    )
