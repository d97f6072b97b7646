"""Templates: list them, and show the plain case that one stands for."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import perdure
from perdure_service.cli.outputs import Json

if TYPE_CHECKING:
    from perdure.templates import InputField

app = typer.Typer()


@app.command()
def templates(
    name: Annotated[str | None, typer.Argument(help="Print a case to start from, with every input.")] = None,
    as_json: Json = False,
) -> None:
    """List the bundled templates, or show one."""
    from perdure.templates import bundled, describe, find_template

    described = [describe(each) for each in ([find_template(name)] if name else bundled().values())]
    if as_json:
        documents = [each.model_dump(mode="json") for each in described]
        print(json.dumps(documents[0] if name else documents, indent=2, ensure_ascii=False))
    elif name:
        [template] = described
        print(f"# {template.summary}")
        for key, value in template.example.items():
            if key != "inputs":
                print(f"{key}: {value}")
        print("inputs:")
        for field in template.inputs.values():
            print(_input_lines(field, template.example["inputs"].get(field.name)))
    else:
        for template in described:
            print(f"{template.name:22} {template.summary}")


@app.command()
def expand(case: Annotated[Path, typer.Argument(help="A YAML or JSON case.")], as_json: Json = False) -> None:
    """Print the plain case that a template and its inputs stand for."""
    from perdure.templates import plain

    loaded = perdure.load_case(case)
    if as_json:
        print(json.dumps(plain(loaded), indent=2, ensure_ascii=False))
    else:
        from perdure.report import case_text

        print(case_text(loaded), end="")


def _input_lines(field: "InputField", given: object) -> str:
    from perdure.templates import as_text

    about = [field.label + (f", {field.unit}" if field.unit else "")]
    about += [f"one of {', '.join(field.choices)}"] if field.choices else []
    about += [f"only if {name} is {' or '.join(choices)}" for name, choices in field.when.items()]
    about += [f"default: {field.default.standing}"] if field.default and field.default.standing else []
    if given is not None:
        return f"  {field.name}: {as_text(given)}  # {'; '.join(about)}"
    return f"  # {field.name}: {field.default.value if field.default else ''}  # {'; '.join(about)}"
