"""The work on each line, compiled. Each stage is a plain loop over a block, so that several values go at a time."""

import math
from collections.abc import Callable

import numpy as np

from perdure.basics.arrays import FloatArray, IntArray
from perdure.expressions.compiled.elementary import ndtr
from perdure.expressions.compiled.instructions import BLOCK
from perdure.expressions.compiled.jit import VERSION, inline, kept_on_disk

_BEFORE, _LEFT, _RIGHT, _AFTER, _LOW, _HIGH, _ROOT, _AT_MEDIAN, _TAILS, ROOM = range(10)
_LIMIT, _CELL, _ROOTS, MARKS = range(4)


@inline
def _fraction(before: float, left: float, right: float, after: float) -> float:
    """How far g's root lies from one station to the next, on the cubic through the four nearest."""
    bend, twist = (before + right) / 2 - left, (after - before) * (1 / 6) + (left - right) / 2
    slope = right - left - bend - twist
    s = straight = left / (left - right)
    s -= (left + s * (slope + s * (bend + s * twist))) / (slope + s * (2 * bend + 3 * s * twist))
    s -= (left + s * (slope + s * (bend + s * twist))) / (slope + s * (2 * bend + 3 * s * twist))
    straight = straight if abs(straight) < math.inf else 0.5
    return s if (s >= 0) & (s <= 1) else straight


def _along_lines(version: str) -> Callable[..., None]:
    def along_lines(
        g: FloatArray,
        probits: FloatArray,
        shares: FloatArray,
        locations: IntArray,
        points: IntArray,
        room: FloatArray,
        marks: IntArray,
        chances: FloatArray,
    ) -> None:
        """Adds each line's share to its location's `chances` of failing and of holding, as (2, locations, cases).

        g is (stations, lines, cases), and each case is at one of the `points`. The rest of the work is done in
        `room` and `marks`, as (ROOM, BLOCK) and (MARKS, BLOCK).
        """
        len(version)
        stations, lines, cases = g.shape
        for start in range(0, cases, BLOCK):
            count = min(BLOCK, cases - start)
            for line in range(lines):
                # Counting from the state at the median, both chances are sums of tails: neither is rounded away.
                for i in range(count):
                    room[_AT_MEDIAN, i] = 0.0 if g[0, line, np.uint64(start + i)] > 0 else 1.0
                    room[_TAILS, i], marks[_LIMIT, i] = 0.0, stations
                most = 2
                # Each round takes the last root of each case that no round has taken.
                while most > 1:
                    for i in range(count):
                        marks[_CELL, i], marks[_ROOTS, i] = 0, 0
                    for k in range(stations - 1):
                        for i in range(count):
                            at = np.uint64(start + i)
                            crosses = ((g[k, line, at] > 0) != (g[k + 1, line, at] > 0)) & (
                                k < marks[_LIMIT, i]
                            )
                            marks[_CELL, i] = max(marks[_CELL, i], k * crosses)
                            marks[_ROOTS, i] += crosses
                    most = 0
                    for i in range(count):
                        most = max(most, marks[_ROOTS, i])
                    if not most:
                        break
                    for i in range(count):
                        k, at = marks[_CELL, i], np.uint64(start + i)
                        left, right, point = np.uint64(k), np.uint64(k + 1), np.uint64(points[at])
                        room[_LEFT, i], room[_RIGHT, i] = g[left, line, at], g[right, line, at]
                        room[_BEFORE, i] = g[np.uint64(k - 1), line, at] if k else math.nan
                        room[_AFTER, i] = g[np.uint64(k + 2), line, at] if k + 2 < stations else math.nan
                        room[_LOW, i], room[_HIGH, i] = (
                            probits[left, line, point],
                            probits[right, line, point],
                        )
                        marks[_LIMIT, i] = k
                    for i in range(count):
                        way = _fraction(room[_BEFORE, i], room[_LEFT, i], room[_RIGHT, i], room[_AFTER, i])
                        room[_ROOT, i] = room[_LOW, i] + (room[_HIGH, i] - room[_LOW, i]) * way
                    for i in range(count):
                        root = room[_ROOT, i]
                        jump = (1.0 if room[_LEFT, i] > 0 else -1.0) * (marks[_ROOTS, i] > 0)
                        room[_AT_MEDIAN, i] += jump if root < 0 else 0.0
                        room[_TAILS, i] += (-jump if root < 0 else jump) * ndtr(-abs(root))
                location = np.uint64(locations[line])
                for i in range(count):
                    at = np.uint64(start + i)
                    share = shares[line, np.uint64(points[at])]
                    chances[0, location, at] += share * (room[_AT_MEDIAN, i] + room[_TAILS, i])
                    chances[1, location, at] += share * ((1 - room[_AT_MEDIAN, i]) - room[_TAILS, i])

    return kept_on_disk(along_lines)


along_lines = _along_lines(VERSION)
