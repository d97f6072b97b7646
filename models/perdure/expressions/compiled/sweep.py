"""Evaluation of graphs over many samples and years, with no array for the values in between."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from perdure.basics.arrays import FloatArray
from perdure.expressions.compiled.instructions import BLOCK
from perdure.expressions.compiled.tape import BY_BOTH, BY_SAMPLE, BY_YEAR, Carry, Tape, tape_of
from perdure.expressions.graph import Node

_UNWEIGHTED = np.empty(0)
_LINE = 8
"""Values in a cache line."""
_FEWEST_SAMPLES = 16
"""With fewer, choosing each step would take longer than doing it."""


@cache
def _interpreter() -> Callable[..., None]:
    from perdure.expressions.compiled.interpreter import run

    return run


@cache
def _registers(log_count: int) -> FloatArray:
    """Each starts a cache line, or every wide load would touch two. Threads share them, as a run keeps the GIL."""
    room = np.empty((BLOCK << log_count) + _LINE)
    start = -room.ctypes.data // room.itemsize % _LINE
    return room[start : start + (BLOCK << log_count)].reshape(-1, BLOCK)


class Sweep:
    """A symbol's value is a number, or an array as (samples,), (years, 1) or (years, samples)."""

    def __init__(self, outputs: Sequence[Node], carried: Sequence[Carry] = ()) -> None:
        self._outputs, self._carried = tuple(outputs), tuple(carried)
        ends = [node for carry in carried for node in (carry.start, carry.then)]
        names = frozenset[str]().union(*(node.names for node in (*outputs, *ends)))
        self._names = sorted(names - {carry.symbol.name for carry in carried})
        self._tapes: dict[tuple[int, ...], Tape] = {}

    def each_year(self, values: Mapping[str, Any], years: int, count: int) -> FloatArray:
        """As (outputs, years, samples)."""
        return self._run(values, years, count, np.empty((len(self._outputs), years, count)))

    def last_year(self, values: Mapping[str, Any], years: int, count: int) -> FloatArray:
        """As (outputs, samples)."""
        return self._run(values, years, count, np.empty((len(self._outputs), 1, count)))[:, 0]

    def over(self, values: Mapping[str, Any], shape: tuple[int, ...]) -> FloatArray:
        """As (outputs, *shape), for any values that broadcast to that. Its last axis serves as the samples."""
        *leading, count = shape
        years, tables = math.prod(leading), dict[str, FloatArray]()
        for name in self._names:
            x = np.atleast_1d(values[name])
            if count < _FEWEST_SAMPLES:
                tables[name] = np.broadcast_to(x, shape).ravel()
            elif x.size == x.shape[-1]:
                tables[name] = x.ravel()
            else:
                tables[name] = np.broadcast_to(x, (*leading, x.shape[-1])).reshape(years, -1)
        layout = (1, years * count) if count < _FEWEST_SAMPLES else (years, count)
        return self.each_year(tables, *layout).reshape(-1, *shape)

    def sums(self, values: Mapping[str, Any], years: int, weights: FloatArray, groups: int) -> FloatArray:
        """Weighted, over each of `groups` equal runs of the samples, as (outputs, groups, years)."""
        out = np.zeros((len(self._outputs), groups, years))
        return self._run(values, years, len(weights), out, np.ascontiguousarray(weights), groups)

    def _run(
        self,
        values: Mapping[str, Any],
        years: int,
        count: int,
        out: FloatArray,
        weights: FloatArray = _UNWEIGHTED,
        groups: int = 1,
    ) -> FloatArray:
        if not out.size or not count:
            return out
        kinds = [
            BY_SAMPLE if getattr(x, "ndim", 0) < 2 else BY_YEAR if x.shape[1] == 1 else BY_BOTH
            for x in map(values.__getitem__, self._names)
        ]
        summed = weights is not _UNWEIGHTED
        if (tape := self._tapes.get(key := (summed, *kinds))) is None:
            symbols = tuple(zip(self._names, kinds, strict=True))
            tape = self._tapes[key] = tape_of(self._outputs, self._carried, symbols, summed)
        by_year = np.empty((tape.counts[BY_YEAR], years, 1))
        by_sample = np.empty((tape.counts[BY_SAMPLE], count))
        by_both = np.empty((tape.counts[BY_BOTH], years, count))
        inputs: dict[int, FloatArray] = {BY_SAMPLE: by_sample, BY_YEAR: by_year, BY_BOTH: by_both}
        for name, kind, place in tape.symbols:
            inputs[kind][place] = values[name]
        if tape.places:
            for (kind, place), value in zip(tape.places, tape.feeds(values), strict=True):
                inputs[kind][place] = value
        program, registers = (
            (tape.steps, tape.yearly, tape.numbers, tape.cubics),
            _registers(tape.registers.bit_length()),
        )
        _interpreter()(*program, by_sample, by_year[:, :, 0], by_both, weights, groups, registers, out)
        return out
