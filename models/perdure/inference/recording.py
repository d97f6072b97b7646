"""Writes graphs down as the steps of a tape."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from perdure.basics.arrays import FloatArray, IntArray
from perdure.expressions import operations as ops

SUM, SPREAD, GATHER = range(len(ops.OPERATIONS), len(ops.OPERATIONS) + 3)
"""The codes after those of the operations. To add the products of two arguments to the log density; to copy one slot
to all of the result's; and to copy there the slots that the picks name, from the one that the argument gives."""
_CODES = {op: code for code, op in enumerate(ops.OPERATIONS)}
WIDE = (ops.ADD, ops.SUBTRACT, ops.MULTIPLY, ops.DIVIDE, ops.SQUARE, ops.SQRT, ops.EXP, ops.LOG)
"""A step of any other operation has a count of 1: a loop for each would take too long to compile."""
_LONG = 8
"""Fewer values are quicker one by one than once they have been copied side by side."""

Slots = Sequence[int]


@dataclass(frozen=True)
class Tape:
    """Its first slots hold z, and the others constants and what the steps compute.

    It sums to the log density of z, less the normal one.
    """

    dimension: int
    numbers: FloatArray
    """A value for each slot. Only those of the constants are read."""
    steps: IntArray
    """Rows of a code, a count, and the first of that many slots for the result and for each of three arguments."""
    picks: IntArray


class Recorder:
    def __init__(self, dimension: int) -> None:
        self._dimension, self._numbers = dimension, [0.0] * dimension
        self._steps: list[Sequence[int]] = []
        self._picks: list[int] = []
        self._constants: set[int] = set()
        self._copies: dict[tuple[int, ...], int] = {}

    def tape(self) -> Tape:
        steps, picks = (np.array(x, dtype=np.intp) for x in (self._steps, self._picks))
        return Tape(self._dimension, np.array(self._numbers), steps.reshape(-1, 6), picks)

    def constants(self, values: Sequence[float]) -> Slots:
        """Equal values share a slot."""
        distinct = list(dict.fromkeys(values))
        slots = dict(zip(distinct, self._new_constants(distinct), strict=True))
        return [slots[value] for value in values]

    def apply(self, op: ops.Operation, args: Sequence[Slots]) -> Slots:
        """Rows with the same arguments, as the readings of one day have, share a slot."""
        if all(map(self._constants.issuperset, args)):
            with np.errstate(all="ignore"):
                return self.constants(op.value(*(np.array(self._values(arg)) for arg in args)).tolist())
        count = max(map(len, args))
        rows = list(zip(*(list(arg) * (count // len(arg)) for arg in args), strict=True))
        distinct = list(dict.fromkeys(rows))
        results = self._new([0.0] * len(distinct))
        self._step(_CODES[op], results, *zip(*distinct, strict=True))
        slots = dict(zip(distinct, results, strict=True))
        return [slots[row] for row in rows]

    def add(self, slots: Slots, weight: float) -> None:
        """Adds each of these slots, times `weight`, to the log density."""
        repeats = Counter(slots)
        weights = self._new_constants([weight * count for count in repeats.values()])
        self._step(SUM, weights, list(repeats), weights)

    def include(self, tape: Tape, entries: Slots) -> None:
        """Adds another tape, whose z is in these slots."""
        first = self._new(tape.numbers.tolist())[0]
        self._gather(first, entries)
        moved = tape.steps + np.array([0, 0, first, first, first, first])
        moved[tape.steps[:, 0] == GATHER, 3] += len(self._picks) - first
        self._steps += moved.tolist()
        self._picks += (tape.picks + first).tolist()

    def _step(self, code: int, results: Slots, *args: Slots) -> None:
        unused = [0] * (3 - len(args))
        if len(results) < _LONG or (code != SUM and ops.OPERATIONS[code] not in WIDE):
            self._steps += [(code, 1, *slots, *unused) for slots in zip(results, *args, strict=True)]
        else:
            firsts = [self._side_by_side(tuple(arg)) for arg in args]
            self._steps.append((code, len(results), results[0], *firsts, *unused))

    def _side_by_side(self, slots: tuple[int, ...]) -> int:
        """The first of consecutive slots that hold what these do."""
        if slots == tuple(range(slots[0], slots[0] + len(slots))):
            return slots[0]
        if slots not in self._copies:
            first = self._copies[slots] = self._new(self._values(slots))[0]
            if not self._constants.issuperset(slots):
                self._gather(first, slots)
        return self._copies[slots]

    def _gather(self, first: int, slots: Slots) -> None:
        if len(set(slots)) == 1:
            self._steps.append((SPREAD, len(slots), first, slots[0], 0, 0))
        else:
            self._steps.append((GATHER, len(slots), first, len(self._picks), 0, 0))
            self._picks += slots

    def _values(self, slots: Iterable[int]) -> list[float]:
        return [self._numbers[slot] for slot in slots]

    def _new(self, values: Sequence[float]) -> range:
        self._numbers += values
        return range(len(self._numbers) - len(values), len(self._numbers))

    def _new_constants(self, values: Sequence[float]) -> range:
        self._constants.update(slots := self._new(values))
        return slots
