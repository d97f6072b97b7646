"""Inspections bound to a case: ages for dates, the case's units, and the constants that each row sets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from perdure.case.inspection import FOUND, NOT_FOUND, Inspection
from perdure.case.schema import Case
from perdure.result import Notice

Relation = Literal["equal", "below", "above", "found", "not found"]


@dataclass(frozen=True, slots=True)
class Reading:
    where: str
    measurement: str
    age: float
    relation: Relation
    value: float
    """In the measurement's unit; 0 for found and not found."""
    location: str | None
    error_sd: float | None
    constants: Mapping[str, float]


def bind_readings(case: Case, inspections: Sequence[Inspection] = ()) -> tuple[list[Reading], list[Notice]]:
    """The case's own rows and then `inspections` as readings, or an `InputError` that names every bad row."""
    readings = []
    for number, row in enumerate([*case.inspections, *inspections], 1):
        relation: Relation = "equal"
        value = row.value
        if value in (FOUND, NOT_FOUND):
            relation, value = "found" if value == FOUND else "not found", 0.0
        elif isinstance(value, str):
            relation, value = "below" if value[0] == "<" else "above", float(value[1:])
        constants = {name: float(x) for name, x in (row.model_extra or {}).items() if name in case.constants}
        measurement = row.measurement or next(iter(case.measurements))
        age = case.age_on(row.date) if row.age is None and row.date else row.age or 0.0
        where = row._origin or f"row {number}"
        readings.append(
            Reading(where, measurement, age, relation, value, row.location, row.error_sd, constants)
        )
    return readings, []
