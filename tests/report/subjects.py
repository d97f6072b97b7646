"""Assessed cases for the charts, the report and the exports. Each is computed once."""

from functools import cache
from types import SimpleNamespace

import perdure
from perdure import Case, Inspection, planning
from report.markup import FORMULA, SCRIPT


def _assessed(document, rows=()):
    case, rows = Case.parse(document), [Inspection.parse(row) for row in rows]
    return SimpleNamespace(case=case, rows=rows, result=perdure.assess(case, rows))


def beam_case(**keys):
    """beta(t) = (150 - 2 t) / 30, so the target is reached at 30. R holds 64 % of the variance."""
    return {
        "name": SCRIPT,
        "horizon": 60,
        "age": 10,
        "specified_life": 50,
        "target": {"beta": 3, "kind": "cumulative"},
        "variables": {
            "R": {"dist": "normal", "mean": 300, "sd": 24, "unit": "kN", "label": SCRIPT},
            "S": {"dist": "normal", "mean": 150, "sd": 18, "unit": "kN"},
        },
        "quantities": {"capacity": {"value": "R - 2 * t", "unit": "kN"}},
        "limit_states": {"bending": "capacity - S"},
        "measurements": {"test": {"of": "capacity", "error": {"sd": 10}}},
        "costs": {"failure": 1000, "repair": 100, "inspection": 1, "discount": 0.03},
        "interventions": {SCRIPT: {"age": 20, "cost": 10, "changes": {"R": "R + 30"}}},
        **keys,
    }


@cache
def beam():
    return _assessed(beam_case())


@cache
def beam_plan():
    return planning.plan(beam().case)


@cache
def by_form():
    """Only an instant curve, and a target of another kind."""
    return _assessed(beam_case(analysis={"method": "form"}))


@cache
def static():
    variables = beam_case()["variables"]
    return _assessed(
        {"variables": variables, "limit_states": {"g": "R - S"}, "target": beam_case()["target"]}
    )


@cache
def piles():
    """Locations, a bound, and readings at several depths."""
    document = {
        "name": FORMULA,
        "horizon": 40,
        "target": {"beta": 2, "kind": "cumulative"},
        "variables": {
            "rate": {"dist": "normal", "mean": 0.1, "sd": 0.03, "per": "location", "unit": "$\\mm$"},
            "allowed": {"dist": "normal", "mean": 5, "sd": 0.4},
            "depth": {"value": 1, "unit": "m"},
        },
        "limit_states": {"perforation": "allowed - rate * t"},
        "measurements": {"loss": {"of": "rate * t * depth", "error": {"sd": 0.2}, "unit": "mm"}},
    }
    rows = [
        {"location": SCRIPT, "age": 10, "depth": 1, "value": 1.5, "note": SCRIPT},
        {"location": SCRIPT, "age": 10, "depth": 2, "value": 3.1},
        {"location": FORMULA, "age": 10, "depth": 1, "value": "<0.9"},
    ]
    return _assessed(document, rows)
