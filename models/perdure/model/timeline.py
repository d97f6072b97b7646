"""Formulas as a run of events leaves them. Between two events lies a period, and period 0 is before them all."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from perdure.basics.arrays import FloatArray
from perdure.basics.errors import InputError, unknown
from perdure.case.schema import Case
from perdure.expressions import Node, constant, evaluate, substitute, symbol
from perdure.expressions import functions as f
from perdure.expressions import operations as ops
from perdure.expressions.graph import apply, replace_nodes, walk
from perdure.expressions.program import TIME
from perdure.model.events import Event
from perdure.model.limit_states import limit_states_in
from perdure.model.path_marks import mark, marked
from perdure.model.path_nodes import PathSymbols
from perdure.model.products import raised
from perdure.model.rates import (
    YEARS,
    AmbiguousChangeError,
    Course,
    Growth,
    Vocabulary,
    course_of,
    growths_in,
    oriented,
)
from perdure.model.scope import Scope, in_order

_ZERO = constant(0)


@dataclass(frozen=True)
class _Clock:
    """The time of one part of the structure, which is the `t` of its formula."""

    born: int
    """The period in which it started."""
    starts: tuple[Node, ...]
    """What it read at the start of each period."""


class Timeline:
    """Rewrites the formulas of a case for these events, which are in order of age.

    `plain` is the scope without them, and `free` and `scaled` are as it has them.
    """

    def __init__(
        self,
        case: Case,
        plain: Scope,
        events: Sequence[Event],
        free: Collection[str] = (),
        scaled: Collection[str] = (),
    ) -> None:
        self.events, self._case, self._plain, self._scaled = events, case, plain, scaled
        self._freed: dict[frozenset[str], Timeline] = {}
        self._touched = {name for event in events for name in _names_of(event)}
        self.scope = (
            Scope(case, free={*free, *case.quantities, *(case.processes or ()), *self._touched})
            if events
            else plain
        )
        """In it the quantities, and all that an event touches, are symbols."""
        self._formulas: dict[str, Node] = {}
        self._inlined: dict[str, Node] = {}
        self._ageing: dict[str, Node] = {}
        loaded = {name for name, node in plain.nodes.items() if not node.names.isdisjoint(case.loads)}
        self._words = Vocabulary(self._formulas, self._ageing, loaded, self._at_medians)
        for name, formula in self.scope.formulas.items():
            self._keep_or_inline(name, formula)
        self._margins = limit_states_in(case, self.scope, self._named_margin)
        self._real_time = _Clock(0, (_ZERO, *(constant(event.age) for event in events)))
        self._values: dict[tuple[str, int, _Clock], Node] = {}
        self._growths: dict[tuple[Node, frozenset[str]], tuple[Node, dict[Node, Growth]]] = {}
        self._changes = [{}, *map(self._parsed_changes, events)]
        self._paces = [{}, *map(self._parsed_paces, events)]
        self.paths = PathSymbols(case, events, self._formulas_by_period(), self._renews_process)

    def rewrite(self, formula: Node) -> Node:
        """A formula that `scope` has parsed, for every age: in `t`, variables and loads."""
        return self._joined(self.by_period(formula))

    def by_period(self, formula: Node) -> list[Node]:
        """The same as one graph for each period, which holds from just after its event to the next."""
        return [self.paths.lower(graph, period) for period, graph in enumerate(self._with_paths(formula))]

    def _with_paths(self, formula: Node) -> list[Node]:
        if not self.events:
            return [formula]
        formula = substitute(formula, self._inlined)
        return [self._in_period(formula, period, self._real_time) for period in range(len(self.events) + 1)]

    def _formulas_by_period(self) -> list[list[Node]]:
        """Whatever may hold a process. One that nothing holds stands for itself."""
        case, nodes = self._case, self.scope.nodes
        if not case.processes:
            return [[] for _ in range(len(self.events) + 1)]
        read = [
            self.scope.expression(entry.of, f"measurements.{name}.of")
            for name, entry in case.measurements.items()
        ]
        formulas = [*self._margins.values(), *(nodes[name] for name in case.quantities), *read]
        held = {
            name
            for formula in formulas
            for name in marked(self._words.inlined(substitute(formula, self._inlined)))
        }
        formulas += [nodes[name] for name in case.processes if name not in held]
        return [list(graphs) for graphs in zip(*map(self._with_paths, formulas), strict=True)]

    def _renews_process(self, event: Event, process: str) -> bool:
        return any(process in marked(self._words.inlined(symbol(name))) for name in event.renews)

    def quantities(self) -> dict[str, Node]:
        """The processes among them."""
        paths = {name: self._joined(symbols) for name, symbols in self.paths.by_period.items()}
        return paths | {name: self.rewrite(self.scope.nodes[name]) for name in self._case.quantities}

    def limit_states(self) -> dict[str, Node]:
        return {name: self.limit_state(name) for name in self._margins}

    def limit_state(self, name: str) -> Node:
        return self.rewrite(self._margins[name])

    def then(self, event: Event) -> "Timeline":
        """With a further event, which is taken to come after all others."""
        last = replace(event, age=max(each.age for each in [*self.events, event]))
        return Timeline(self._case, self._plain, [*self.events, last])

    def with_free(self, constants: Collection[str]) -> "Timeline":
        """With these constants left as symbols."""
        if (key := frozenset(constants)) not in self._freed:
            self._freed[key] = Timeline(self._case, Scope(self._case, constants), self.events, constants)
        return self._freed[key]

    def from_year(self, node: Node, year: int) -> Node:
        """A rewritten formula without the periods that are over by this year."""
        over = {event.age < TIME: constant(1) for event in self.events if event.age < year}
        return replace_nodes(node, over) if over else node

    def at_age(self, node: Node, age: float) -> Node:
        """A rewritten formula with only the period that this age is in."""
        return replace_nodes(node, {event.age < TIME: constant(event.age < age) for event in self.events})

    def renewed_at(self, limit_state: str) -> float:
        """The age of the last renewal that bears on it, or 0."""
        return max((event.age for event in self.events if self.restarts(event, limit_state)), default=0.0)

    def restarts(self, event: Event, limit_state: str) -> bool:
        """Whether this one of the events renews something that the limit state holds."""
        return any(self._words.holds(self._margins[limit_state], name) for name in event.renews)

    def _keep_or_inline(self, name: str, formula: Node) -> Node:
        """A quantity that ages is a state of its own. Any other is just a part of the formulas that hold it."""
        formula = substitute(formula, self._inlined)
        ages = self._words.ages(formula)
        is_affected = not formula.names.isdisjoint(self._touched | self._formulas.keys())
        if not (name in self._touched or name in self._scaled or (is_affected and ages)):
            self._inlined[name] = formula
            return formula
        self._formulas[name] = formula
        if ages:
            self._ageing[name] = formula
        return symbol(name)

    def _named_margin(self, name: str, g: Node) -> Node:
        """A limit state is treated as a quantity. If one has its name, an event means that one."""
        return self._keep_or_inline(f"limit_states.{name}" if name in self._plain.nodes else name, g)

    def _joined(self, graphs: Sequence[Node]) -> Node:
        whole = graphs[0]
        for event, before, after in zip(self.events, graphs, graphs[1:], strict=False):
            whole = whole if after is before else _switched(whole, after, event.age)
        return whole

    def _in_period(self, formula: Node, period: int, clock: _Clock) -> Node:
        changed = frozenset(
            name
            for name in self._touched | self._formulas.keys()
            if self._words.holds(formula, name) and any(self._periods_changing(name, period, clock))
        )
        growths: dict[Node, Growth] = {}
        if changed and self._words.ages(formula):
            try:
                if (formula, changed) not in self._growths:
                    self._growths[formula, changed] = growths_in(formula, changed, self._words)
            except AmbiguousChangeError as error:
                raise self._refusal(error.name, period, clock) from None
            formula, growths = self._growths[formula, changed]
        return self._with_values(formula, growths, period, clock)

    def _periods_changing(self, name: str, period: int, clock: _Clock) -> Iterator[int]:
        """Those since the clock started, at whose start the name got a new value that may be a rate."""
        for i in range(clock.born + 1, period + 1):
            event = self.events[i - 1]
            if name in self._words.loaded or name in (event.work.at_once or ()):
                continue
            if name in event.work.changes or name in event.redraws:
                yield i
            elif name in self._formulas and name not in self._ageing:
                parts = self._formulas[name].names
                if any(i in self._periods_changing(part, i, clock) for part in parts):
                    yield i

    def _with_values(self, formula: Node, growths: Mapping[Node, Growth], period: int, clock: _Clock) -> Node:
        parts = {}
        for node in walk([formula], stop=growths):
            if node in growths:
                parts[node] = self._grown(growths[node], growths, period, clock)
            elif node.op is ops.SYMBOL and (node.name in self._touched or node.name in self._formulas):
                parts[node] = self._value(node.name, period, clock)
        return replace_nodes(formula, parts)

    def _grown(self, growth: Growth, growths: Mapping[Node, Growth], period: int, clock: _Clock) -> Node:
        """Each stretch of the exposure counts at the rate that it had."""

        def part(node: Node, i: int) -> Node:
            return self._with_values(node, growths, i, clock)

        total = part(growth.rate, period) * part(growth.exposure, period)
        steps = {i for name in growth.names for i in self._periods_changing(name, period, clock)}
        for i in sorted(i for i in steps if i > self._last_restart(growth.exposure, period)):
            before, after = part(growth.rate, i - 1), part(growth.rate, i)
            if "t" in after.names or not after.names.isdisjoint(self._case.loads):
                raise self._refusal(min(growth.names), i, clock)
            exposure = substitute(part(growth.exposure, i - 1), {"t": clock.starts[i]})
            total += (before - after) * growth.built_up(exposure)
        return part(growth.outside, period) * raised(total, growth.power)

    def _last_restart(self, node: Node, period: int) -> int:
        """The last period at whose start all that ages in `node` was renewed."""

        def restarts(node: Node, event: Event) -> bool:
            ageing = self._ageing
            held = (ageing[name] for name in node.names if name in ageing and name not in event.renews)
            return "t" not in node.names and all(restarts(formula, event) for formula in held)

        return max((i for i in range(1, period + 1) if restarts(node, self.events[i - 1])), default=0)

    def _value(self, name: str, period: int, clock: _Clock) -> Node:
        if (name, period, clock) not in self._values:
            value = self._after_changes(name, period, clock, period)
            is_scaled = name in self._scaled and name in self._formulas
            self._values[name, period, clock] = symbol(name) * value if is_scaled else value
        return self._values[name, period, clock]

    def _after_changes(self, name: str, period: int, clock: _Clock, last: int) -> Node:
        """The name in this period, with the `changes` to it up to those of the period `last`."""
        value, first = self._unchanged(name, period, clock)
        for i in (i for i in range(first, last + 1) if name in self._changes[i]):
            value = self._changed(name, value, i, period, clock)
            since = max(first, self._last_restart(symbol(name), period))
            if i > since and i in self._periods_changing(name, i, clock) and self._is_damage(name, i, clock):
                old = self._after_changes(name, i, clock, i - 1)
                value += substitute(old - self._changed(name, old, i, i, clock), {"t": clock.starts[i]})
        return value

    def _changed(self, name: str, old: Node, at: int, period: int, clock: _Clock) -> Node:
        change = self._changes[at][name]
        others = {
            other: self._value(other, period if other in self._ageing else at, clock)
            for other in change.names - {name}
            if other in self._touched or other in self._formulas
        }
        return substitute(change, {**others, name: old})

    def _is_damage(self, name: str, period: int, clock: _Clock) -> bool:
        """Whether a change to the name is one to its growth."""
        if name not in self._ageing:
            return False
        h = self._at_medians(symbol(name))
        course = course_of(h * oriented(h))
        if course is Course.EXPOSURE or (course is Course.CROSSING and oriented(h) > 0):
            return True
        if course in (Course.LEVEL, Course.CROSSING) or course_of(np.abs(h)) is Course.LEVEL:
            return False
        raise self._refusal(name, period, clock)

    def _unchanged(self, name: str, period: int, clock: _Clock) -> tuple[Node, int]:
        """The name in this period but for `changes` to it, and the first period whose changes still hold."""
        if name in self._ageing:
            own, now = self._own_clock(name, period, clock)
            return substitute(self._in_period(self._formulas[name], period, own), {"t": now}), own.born
        if name in self._formulas:
            return self._in_period(self._formulas[name], period, clock), 0
        for i in range(period, 0, -1):
            if new := self.events[i - 1].redraws.get(name):
                return symbol(new), i
        return self._plain.nodes[name], 0

    def _own_clock(self, name: str, period: int, outer: _Clock) -> tuple[_Clock, Node]:
        """The clock of a quantity that is held by a formula with the `outer` one, and what it reads in this period."""
        born, now, starts = outer.born, TIME, list(outer.starts)
        for i in range(born, period + 1):
            starts[i] = substitute(now, {"t": outer.starts[i]})
            if i and name in self.events[i - 1].renews:
                born, now, starts[i] = i, TIME - outer.starts[i], _ZERO
            if (pace := self._paces[i].get(name)) is not None and (pace.value != 1 or now is not TIME):
                now = starts[i] + pace * (TIME - outer.starts[i])
        return _Clock(born, tuple(starts)), now

    def _parsed_changes(self, event: Event) -> dict[str, Node]:
        where, changes = f"{event.where}.changes", {}
        for name, text in event.work.changes.items():
            if name not in self.scope.fields:
                raise InputError(where, unknown("name", name, self.scope.fields))
            changes[name] = substitute(
                self.scope.expression(text, f"{where}.{name}", self.scope.units.of(name)), self._inlined
            )
        for name in event.work.at_once or ():
            if name not in changes and name not in event.redraws:
                raise InputError(
                    f"{event.where}.at_once", unknown("changed name", name, [*changes, *event.redraws])
                )
        for other, distribution in self.scope.distributions.items():
            parameters = substitute(distribution.from_normal(_ZERO), self._inlined)
            for name in (name for name in changes if self._words.holds(parameters, name)):
                raise InputError(
                    event.where,
                    f"{name} is a parameter of {other}. Change {other} itself, as in {other}: 0.8 * {other}.",
                )
        needs = {
            name: sorted(
                n for part in (self._formulas, changes) if name in part for n in part[name].names - {name}
            )
            for name in [*changes, *self._formulas]
        }
        in_order(needs, {name: f"{where}.{name}" for name in needs})
        return changes

    def _parsed_paces(self, event: Event) -> dict[str, Node]:
        ageing = [
            name for name, formula in (self._formulas | self._inlined).items() if self._words.ages(formula)
        ]
        for key, names in (("slows", event.work.slows), ("renews", event.renews)):
            for name in (name for name in names if name not in ageing):
                message = unknown("quantity or limit state that ages", name, ageing)
                if key == "renews" and name in self._case.variables:
                    message = f"{name} does not age. To give it a new value, list it in redraws."
                raise InputError(f"{event.where}.{key}", message)
        paces = {}
        for name, text in event.work.slows.items():
            pace = self._plain.expression(text, where := f"{event.where}.slows.{name}", "1")
            is_static = "t" not in pace.names and pace.names.isdisjoint(self._case.loads)
            if not is_static or not self._at_medians(pace)[0] >= 0:
                raise InputError(where, "must be 0 or more, and may hold neither t nor a load")
            paces[name] = f.maximum(pace, 0)
        return paces

    def _refusal(self, name: str, period: int, clock: _Clock) -> InputError:
        event = self.events[max(self._periods_changing(name, period, clock), default=period) - 1]
        key = "redraws" if name in event.redraws else "changes"
        renew = "renew what it drives, as in renews: [QUANTITY]" if key == "redraws" else None
        remedy = renew or "name what ages more slowly instead, as in slows: {QUANTITY: 0.5}"
        return InputError(
            f"{event.where}.{key}.{name}",
            f"as the formulas are written, a new {name} would rewrite the damage done before age {event.age:.4g}. "
            f"If it bears on how fast damage grows, {remedy}. "
            f"If it acts at once, as a size or a load does, add at_once: [{name}].",
        )

    def _at_medians(self, node: Node) -> FloatArray:
        whole = substitute(self._words.inlined(node), self._medians)
        return np.broadcast_to(evaluate(whole, {"t": YEARS}), YEARS.shape)

    @cached_property
    def _medians(self) -> dict[str, Node]:
        """Every name before any event, in terms of `t` alone."""
        medians = {name: constant(x) for name, x in self._case.constants.items()}
        medians |= {mark(name): _ZERO for name in self._case.processes or ()}
        ones = dict.fromkeys(self._scaled, constant(1))
        for name, distribution in self._plain.distributions.items():
            medians[name] = substitute(distribution.from_normal(_ZERO), ones | medians)
        return medians | {
            name: substitute(self._plain.nodes[name], ones | medians) for name in self.scope.formulas
        }


def _names_of(event: Event) -> list[str]:
    return [*event.work.changes, *event.work.slows, *event.renews, *event.redraws]


def _switched(before: Node, after: Node, age: float) -> Node:
    if before is after:
        return before
    # A system stays a min or max of its members, which the kernel can still integrate exactly.
    if before.op is after.op and before.op in (ops.MIN, ops.MAX):
        return apply(
            before.op, *(_switched(*pair, age) for pair in zip(before.args, after.args, strict=True))
        )
    return f.where(age < TIME, after, before)
