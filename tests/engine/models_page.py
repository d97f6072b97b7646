"""Writes docs/models.md from the models' own descriptions: python tests/engine/models_page.py"""

from pathlib import Path

from perdure.degradation import catalogue

PAGE = Path(__file__).parents[2] / "docs" / "models.md"
OPENING = """\
# Degradation models

A [quantity](case.md#quantities-and-limit-states) names a model and gives its parameters, each a number or an
expression. Models chain, as in `examples/splash-zone-beam`: `chloride_initiation` gives the `start` of
`rebar_corrosion`, which gives the `penetration` of `bar_area`, which gives the `steel_area` of
`moment_capacity`. Each can be measured and updated. `GET /v1/models` lists the same as this page, which
`tests/engine/models_page.py` writes.

- A number is taken in the unit shown, and a name with a unit is [converted](units.md#library-models). A case is
  refused if a parameter's median is out of range, and the model clamps the tails that pass it.
- Each model that ages also takes `time`, by default `t`. [A gamma clock](processes.md) there makes it wander.
- A usual prior is given as distribution(mean, sd). It is a hint and never a default. Those of concrete follow
  fib Bulletin 34, and those of steel ISO 9223 and 9224, at second hand: check them against the source.
"""


def span(parameter):
    match parameter.lower, parameter.upper:
        case None, None:
            return ""
        case lower, None:
            return f"≥ {lower:g}"
        case None, upper:
            return f"≤ {upper:g}"
        case lower, upper:
            return f"{lower:g} to {upper:g}"


def section(model):
    yield f"\n## `{model.name}`\n\n{model.summary}" + (
        f" In {model.unit}." if model.unit not in (None, "", "1") else ""
    )
    yield f"\n```text\n{model.formula}\n```\n"
    yield "| parameter | meaning | unit | default | range | usual prior |\n|---|---|---|---|---|---|"
    for name, p in model.parameters.items():
        default = "" if p.default is None else f"{p.default:g}"
        yield f"| `{name}` | {p.meaning} | {p.unit or ''} | {default} | {span(p)} | {p.prior or ''} |"


def page():
    return OPENING + "".join(f"{line}\n" for model in catalogue() for line in section(model))


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
