"""What a step of the interpreter can be: an operation, by its place in `COMPUTED`, or a move of data."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from perdure.basics.arrays import FloatArray
from perdure.expressions.operations import OPERATIONS, Operation


@dataclass(frozen=True, eq=False)
class Cubics:
    """A cubic for each cell of unit width, as (cells, 4) from the constant term up."""

    coefficients: FloatArray

    def __call__(self, place: Any) -> Any:
        cell = np.clip(np.nan_to_num(place), 0, len(self.coefficients) - 1).astype(np.intp)
        return np.polynomial.polynomial.polyval(
            place - cell, np.moveaxis(self.coefficients[cell], -1, 0), tensor=False
        )


def _otherwise(a: Any, b: Any) -> Any:
    return np.where(np.isnan(a), b, a)


# The only two that stop a NaN, and so not in the table that a case's formulas draw on.
IS_UNDEFINED = Operation("is_undefined", 1, lambda x: 1.0 * np.isnan(x), None, lambda x: 1.0 * (x != x))
OTHERWISE = Operation("otherwise", 2, _otherwise, None, lambda a, b: a if a == a else b)

COMPUTED = [*OPERATIONS, IS_UNDEFINED, OTHERWISE]
READ_SAMPLES, READ_YEAR, READ_BOTH, COPY, LOOK_UP, WRITE, SUM = range(-7, 0)

BLOCK = 512
"""Samples in a register: enough to hide the choice of a step, and few enough for the fastest cache."""
