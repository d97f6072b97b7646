"""A process's values at the ages of its readings, as functions of standard normal variables.

Readings that are sharper than the path tie its increments to each other and to every parameter, in ridges that neither
chains nor proposals follow. So each increment is measured from where the readings put it, as a Kalman smoother would
have it, in units of what they leave open. A weight makes that exact however poor the guide is.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from perdure.basics.arrays import FloatArray, IntArray
from perdure.case.readings import Reading
from perdure.expressions import Node, constant, evaluate, substitute, symbol
from perdure.expressions import functions as f
from perdure.expressions.compiled import Sweep
from perdure.model import Model
from perdure.model.measurements import ERROR_SD, VALUE, ObservationModel
from perdure.model.processes import Gamma, Knot, Process, knot_name
from perdure.reliability.conditional.piecewise import Line, as_lines

_BISECTIONS = 8
"""For a reading that is curved in the process. A step of Newton's method follows."""
_BRACKET = 3.0
"""Round the state that gives a reading at the medians: in its logarithm for a gamma process, else in twice its sd."""
_ZERO = constant(0)

Seen = tuple[Reading, ObservationModel, int]
"""A reading, how it was taken, and the index of its place."""


@dataclass(frozen=True)
class GuidedPath:
    """At every place at once: one for a global process. A place with fewer knots repeats its last age."""

    name: str
    local: bool
    ages: FloatArray
    """As (1 + knots, places), from 0."""
    states: list[Node]
    """At those ages, in the variables and the anchors."""
    log_weight: Node
    anchors: dict[str, FloatArray]
    """The values of the symbols that differ by place."""

    program: Sweep
    """Of the states and the log weight, from the variates."""

    @property
    def held(self) -> list[Node]:
        return [
            *self.states,
            self.log_weight,
            *(symbol(knot_name(self.name, step)) for step in range(1, len(self.ages))),
        ]

    def at(self, variates: Mapping[str, FloatArray], count: int) -> tuple[FloatArray, FloatArray]:
        """The states as (1 + knots, places, samples), and the log weight as (places, samples)."""
        # The places stand where a sweep has years.
        values = {**variates, **{key: x[:, None] for key, x in self.anchors.items()}}
        outputs = self.program.each_year(values, self.ages.shape[1], count)
        return outputs[:-1], outputs[-1]

    def steps(self, ages: FloatArray, places: IntArray) -> FloatArray:
        """The knots of readings."""
        steps: FloatArray = np.minimum(
            (self.ages[:, places * self.local] < ages).sum(axis=0), len(self.ages) - 1.0
        )
        return steps

    def at_places(self, own: list[int]) -> "GuidedPath":
        return replace(self, ages=self.ages[:, own], anchors={key: x[own] for key, x in self.anchors.items()})

    def knots(self, index: int) -> list[Knot]:
        values, ages = {key: float(x[index]) for key, x in self.anchors.items()}, self.ages[:, index].tolist()
        return [
            Knot(age, substitute(state, values))
            for (before, age), state in zip(pairwise(ages), self.states[1:], strict=True)
            if age > before
        ]


def guided_paths(
    model: Model, readings: Sequence[tuple[Reading, ObservationModel]], locations: Mapping[str, int]
) -> tuple[Model, list[GuidedPath]]:
    """Of the processes that the readings hold, and the model with the variables of their knots."""
    held = (
        {observation: model.processes_in(observation.residual) for _, observation in readings}
        if model.processes
        else {}
    )
    seen: dict[str, list[Seen]] = {
        name: [] for name in model.processes if any(name in names for names in held.values())
    }
    for reading, observation in readings if seen else ():
        then = observation.rewritten(partial(model.timeline.at_age, age=reading.age))
        for name in model.processes_in(then.residual):
            seen[name].append(
                (reading, then, locations[reading.location or ""] if name in model.local else 0)
            )
    ages = {
        name: _knot_ages(model, own, len(locations) if name in model.local else 1)
        for name, own in seen.items()
    }
    if seen:
        model = model.with_knots(
            {}, [knot_name(name, step) for name in seen for step in range(1, len(ages[name]))]
        )
    return model, [_guided_path(model, name, seen[name], ages[name]) for name in seen]


def _knot_ages(model: Model, seen: Sequence[Seen], places: int) -> FloatArray:
    """Those of the readings, and of any evidence before the last of them."""
    own: list[set[float]] = [{0.0} for _ in range(places)]
    for reading, _, place in seen:
        own[place].add(reading.age)
    ages = [sorted(each | {age for age in model.evidence_ages if age < max(each)}) for each in own]
    most = max(2, *map(len, ages))
    return np.transpose([each + each[-1:] * (most - len(each)) for each in ages])


def _guided_path(model: Model, name: str, seen: Sequence[Seen], ages: FloatArray) -> GuidedPath:
    process, anchors = model.processes[name], dict[str, FloatArray]()

    def anchor(key: str, values: FloatArray) -> Node:
        if np.ptp(values) == 0:
            return constant(values[0])
        anchors[key := f"{name}:{key}"] = values
        return symbol(key)

    times = [anchor(f"age:{step}", row) for step, row in enumerate(ages)]
    moments = [process.moments(*interval) for interval in pairwise(times)]
    precisions, informations = [_ZERO] * len(ages), [_ZERO] * len(ages)
    for number, (step, observation, counts, columns) in enumerate(_guides(model, name, seen, ages)):
        start, size = _state_that_gives(model, name, observation, columns)
        given = {key: anchor(f"{number}:{key}", x) for key, x in columns.items()}
        state, slope, residual = _linearise(
            name,
            process,
            observation,
            given,
            anchor(f"{number}:start", start),
            anchor(f"{number}:size", size),
        )
        count = anchor(f"{number}:count", counts)
        precisions[step] += count * slope**2
        informations[step] += count * slope * (slope * state - residual)

    for step in range(len(ages) - 1, 1, -1):
        mean, variance = moments[step - 1]
        gain = 1 + precisions[step] * variance
        precisions[step - 1] += precisions[step] / gain
        informations[step - 1] += (informations[step] - precisions[step] * mean) / gain
    states, log_weight = [_ZERO], _ZERO
    for step, (mean, variance) in enumerate(moments, 1):
        information, u = informations[step] - precisions[step] * states[-1], symbol(knot_name(name, step))
        increment, term = process.guided_increment(mean, variance, precisions[step], information, u)
        states, log_weight = [*states, states[-1] + increment], log_weight + term
    program = Sweep([model.in_variates(node) for node in (*states, log_weight)])
    return GuidedPath(name, name in model.local, ages, states, log_weight, anchors, program)


def _guides(
    model: Model, name: str, seen: Sequence[Seen], ages: FloatArray
) -> Iterator[tuple[int, ObservationModel, FloatArray, dict[str, FloatArray]]]:
    """For each knot and way of reading: how many readings each place has, and their mean columns."""
    alike: dict[tuple[int, ObservationModel], dict[int, list[Reading]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for reading, observation, place in seen:
        held = model.sources_of([observation.expected, observation.spread])
        # A bound, or a reading that something else unknown has a part in, says too little to guide by.
        alone = model.processes_in(observation.residual) == [name] and (
            name in model.local or model.local.isdisjoint(held)
        )
        if reading.relation == "equal" and reading.age > 0 and alone:
            alike[int((ages[:, place] < reading.age).sum()), observation][place].append(reading)
    for (step, observation), by_place in sorted(alike.items(), key=lambda item: item[0][0]):
        # A place without such a reading borrows another's numbers, and counts them 0 times.
        rows = [by_place.get(place) or next(iter(by_place.values())) for place in range(ages.shape[1])]
        means = [{key: np.sort(x).mean() for key, x in columns_of(each).items()} for each in rows]
        counts = np.array([len(by_place.get(place, ())) for place in range(len(rows))], dtype=float)
        yield step, observation, counts, {key: np.array([each[key] for each in means]) for key in means[0]}


def columns_of(readings: Sequence[Reading]) -> dict[str, FloatArray]:
    columns = {
        "t": [reading.age for reading in readings],
        VALUE.name: [reading.value for reading in readings],
        ERROR_SD.name: [reading.error_sd or 0.0 for reading in readings],
    } | {name: [reading.constants[name] for reading in readings] for name in sorted(readings[0].constants)}
    return {name: np.array(column, dtype=float) for name, column in columns.items()}


def _state_that_gives(
    model: Model, name: str, observation: ObservationModel, columns: Mapping[str, FloatArray]
) -> tuple[FloatArray, FloatArray]:
    """The state that gives each reading with the variables at their medians, and the usual size of a state."""
    process = model.processes[name]
    sources = [each for each in model.sources_of([observation.expected]) if each != name]
    values = {**model.values(dict.fromkeys(sources, 0.0)), **columns}
    mean, variance = (evaluate(x, values) + 0 * columns["t"] for x in process.since_last_knot)
    size, is_gamma = np.nan_to_num(np.sqrt(variance)) + 1e-12, isinstance(process, Gamma)
    centre, width = np.zeros_like(size), 12.0
    for _ in range(5):
        tried = centre + width * np.linspace(-1, 1, 49)[:, None]
        states = (mean + size) * np.exp(tried) if is_gamma else mean + size * np.sinh(tried)
        miss = np.abs(evaluate(observation.expected, {**values, name: states}) - columns[VALUE.name])
        # Of states that fit alike, as on both sides of an absolute value, the likelier.
        best = (
            np.argmin(np.fmin(miss, 1e300) * (1 + 1e-3 * tried**2), axis=0),
            np.arange(len(size)),
        )
        centre, width = tried[best], width / 16
    return states[best], size


def _linearise(
    name: str,
    process: Process,
    observation: ObservationModel,
    given: Mapping[str, Node],
    start: Node,
    size: Node,
) -> tuple[Node, Node, Node]:
    """A state near that which gives the reading, the residual's slope there, and the residual."""
    residual = substitute(observation.residual, given)

    def at(state: Node) -> Node:
        return substitute(residual, {name: state})

    def slope_at(state: Node) -> Node:
        step = 1e-5 * (f.absolute(state) + 1e-3 * size)
        return (at(state + step) - at(state)) / step

    state = start
    moves_with_variables = observation.expected.names - given.keys() != {name}
    is_straight = not observation.logarithmic and isinstance(
        as_lines(observation.expected, symbol(name)), Line
    )
    if moves_with_variables and not is_straight:

        def shifted(offset: Node) -> Node:
            return start * f.exp(offset) if isinstance(process, Gamma) else start + 2 * size * offset

        falling, offset = (
            f.by_sign(at(shifted(constant(-_BRACKET))) - at(shifted(constant(_BRACKET))), 1, -1),
            _ZERO,
        )
        for halving in range(1, _BISECTIONS + 1):
            offset += falling * f.by_sign(at(shifted(offset)), 1, -1) * (_BRACKET / 2**halving)
        state = shifted(offset)
    return state, slope_at(state), at(state)
