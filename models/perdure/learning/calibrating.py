"""Fits the priors that many assets share to all their readings."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from perdure.assessment import checks
from perdure.basics.errors import InputError
from perdure.basics.progress import Progress
from perdure.basics.records import Notice
from perdure.basics.warnings import is_doubt
from perdure.case.acceptance import with_acceptances
from perdure.case.calibration import Calibration
from perdure.case.readings import Reading, bind_readings
from perdure.case.schema import Case
from perdure.files.given import GivenCase, GivenInspections, as_case, as_inspections
from perdure.inference.fleet import Draws, Fleet
from perdure.inference.likelihood import Likelihood
from perdure.inference.members import Member
from perdure.learning.documents import PriorChange, Proposal
from perdure.learning.predictive import Learnt
from perdure.learning.scoring import Forecasts, bands, predictions, prior_of
from perdure.model import Model, compile_case
from perdure.model.calibration import adjustable, may_correlate
from perdure.templates.expanding import stated_by_asset

LEAST_ASSETS = 5
"""Fewer say next to nothing about how assets differ."""
_MOST_UNKNOWNS = 16_000
"""The chains of more would take over a gigabyte. A thousand assets leave little doubt about a prior anyway."""
_LEAST_EFFECTIVE = 0.25
"""The share of the draws that must still count once an asset is weighted out. Below it, the fit is run again."""
_MOST_REFITTED = 400
"""Assets summed over those runs, which bounds their time."""


@dataclass(frozen=True)
class _Asset:
    case: Case
    model: Model
    """Without any earlier calibration, which the same readings may have given."""
    readings: list[Reading]
    likelihood: Likelihood
    follows: dict[str, str]
    """The variates that the readings bear on, each with the variable whose prior it has."""

    @property
    def unknowns(self) -> int:
        likelihood = self.likelihood
        return len(likelihood.global_names) + len(likelihood.local_names) * len(likelihood.locations)

    def forecasts(self, calibration: Calibration, member: Member) -> Forecasts:
        own = calibration.only(self.follows.values())
        old = compile_case(self.case) if self.case.calibration else self.model
        new = compile_case(self.case.model_copy(update={"calibration": own}))
        units = {name: m.unit or self.case.unit_of(str(m.of)) for name, m in self.case.measurements.items()}
        before, after = (member.log_marginal_in(each, self.follows) for each in (old, new))
        return Forecasts(
            self.readings, units, bands(old, self.readings), bands(new, self.readings), after - before
        )


def calibrate(
    assets: Mapping[str, tuple[GivenCase, GivenInspections]],
    *,
    current: Calibration | None = None,
    names: Mapping[str, str] | None = None,
    progress: Progress | None = None,
) -> Proposal:
    """New priors for the variables that these assets share by name, from each one's case and readings.

    `current` is the calibration that the proposal would replace, to show beside it. `names` are for a refusal to
    call the assets by, where their keys are no names.
    """
    report = progress or (lambda done, doing: None)
    used, unused = _usable(assets, lambda done, doing: report(0.1 * done, doing))
    if len(used) < LEAST_ASSETS:
        too_few = f"Learning takes sound readings of {LEAST_ASSETS} assets or more, not {len(used)}."
        raise InputError("", " ".join([too_few, *_commonest_reasons(unused, names or {})]))
    examples = {name: key for key in reversed(used) for name in used[key].follows.values()}
    variables = sorted(examples)
    learnt = Learnt(
        variables,
        local={name for name in variables if name in used[examples[name]].model.local},
        correlatable={
            name
            for name in variables
            if all(may_correlate(a.case, name) for a in used.values() if name in a.follows)
        },
    )
    members = [
        Member(
            asset.model, asset.likelihood, {own: variables.index(name) for own, name in asset.follows.items()}
        )
        for asset in used.values()
    ]
    fleet = Fleet.of(members, len(variables), lambda done, doing: report(0.1 + 0.25 * done, doing))
    report(0.35, f"Sampling the model of {len(used):,} assets")
    draws = fleet.sample()
    informed = learnt.informed(draws.hyper)
    if (calibration := learnt.calibration(draws.hyper).only(informed)) is None:
        raise InputError("", "The readings say too little about any prior to change it.")

    without, notices = _leave_one_out(
        fleet, draws, learnt, lambda done, doing: report(0.7 + 0.2 * done, doing)
    )
    marked = (each.model_copy(update={"in_place_of": calibration.checksum()}) for each in without)
    own = {key: each.only(informed) or each for key, each in zip(used, marked, strict=True)}
    forecasts = []
    for number, (key, asset) in enumerate(used.items()):
        report(0.9 + 0.1 * number / len(used), "Predicting each asset from the others")
        forecasts.append(asset.forecasts(own[key], fleet.members[number]))
    return Proposal(
        calibration=calibration,
        assets=own,
        readings=sum(len(asset.readings) for asset in used.values()),
        unused=unused,
        priors={n: _change(n, examples[n], used[examples[n]].model, current, calibration) for n in informed},
        predictions=predictions(forecasts),
        gain=sum(each.gain for each in forecasts),
        assets_gaining=sum(each.gain > 0 for each in forecasts),
        diagnostics=draws.diagnostics,
        status="unreliable" if not draws.is_sound else "imprecise" if notices else "converged",
        warnings=[*_poor_diagnostics(draws), *notices],
    )


def _commonest_reasons(unused: Mapping[str, str], names: Mapping[str, str]) -> Iterator[str]:
    examples = {reason: names.get(key, key) for key, reason in unused.items()}
    for reason, count in Counter(unused.values()).most_common(3):
        yield f"{examples[reason]}{f' and {count - 1:,} more' if count > 1 else ''}: {reason}"


def _usable(
    assets: Mapping[str, tuple[GivenCase, GivenInspections]], progress: Progress
) -> tuple[dict[str, _Asset], dict[str, str]]:
    used, unused, unknowns = dict[str, _Asset](), dict[str, str](), 0
    keys = list(assets)
    # Shuffled, so that those taken are a fair sample if there is no room for all.
    for done, place in enumerate(np.random.default_rng(0).permutation(len(keys))):
        progress(done / len(keys), "Checking the readings")
        key = keys[place]
        if unknowns > _MOST_UNKNOWNS:
            unused[key] = "A random sample of the assets filled the model."
            continue
        try:
            if asset := _asset(*assets[key]):
                used[key], unknowns = asset, unknowns + asset.unknowns
        except InputError as error:
            unused[key] = str(error)
    return {key: used[key] for key in keys if key in used}, unused


def _asset(given: GivenCase, inspections: GivenInspections) -> _Asset | None:
    """None if it has no readings. One slip in a unit would spoil every asset's prior, so a doubt refuses it."""
    case = as_case(given)
    readings, notices = bind_readings(case, as_inspections(inspections))
    if not readings:
        return None
    model = compile_case(case.model_copy(update={"calibration": None}))
    notices += checks.reading_notices(compile_case(case) if case.calibration else model, readings)
    for notice in with_acceptances(notices, case.accepted_doubts):
        if is_doubt(notice):
            raise InputError("", f"Its readings are in doubt. {notice.message}")
    likelihood = Likelihood.of(model, readings)
    shared = adjustable(case).keys() - stated_by_asset(case)
    redrawn = {new: name for event in model.history for name, new in event.redraws.items()}
    sources = {own: redrawn.get(own, own) for own in (*likelihood.global_names, *likelihood.local_names)}
    if not (follows := {own: name for own, name in sources.items() if name in shared}):
        stated = ", ".join(sorted(set(sources.values()) & stated_by_asset(case)))
        raise InputError(
            "",
            f"Its readings bear only on {stated}, which it states itself. Only a template's defaults are learnt."
            if stated
            else "Its readings bear on no prior that can be learnt.",
        )
    u, v = (
        np.zeros((len(likelihood.global_names), 1)),
        np.zeros((len(likelihood.local_names), len(likelihood.locations), 1)),
    )
    if not np.isfinite(likelihood.of_structure(u) + likelihood.of_locations(u, v).sum()).all():
        raise InputError("", "Its model is undefined for its readings.")
    return _Asset(case, model, readings, likelihood, follows)


def _leave_one_out(
    fleet: Fleet, draws: Draws, learnt: Learnt, progress: Progress
) -> tuple[list[Calibration], list[Notice]]:
    """For each asset, what all the others give."""
    count, calibrations, effective = len(fleet.members), [], []
    for member in range(count):
        progress(0.2 * member / count, "Leaving each asset out")
        weights = fleet.weights_without(member, draws)
        effective.append(1 / (weights**2).mean() / len(weights) ** 2)
        # Weights that fall on a few draws give no covariance. That asset is fitted again, if there is time.
        tempered = np.minimum(weights, 1 / np.sqrt(len(weights))) + 1e-12
        calibrations.append(learnt.calibration(draws.hyper, tempered))
    influential = sorted(
        (i for i in range(count) if effective[i] < _LEAST_EFFECTIVE), key=effective.__getitem__
    )
    refitted = influential[: _MOST_REFITTED // count] if draws.is_sound else []
    rough = len(influential) - len(refitted)
    for done, member in enumerate(refitted):
        progress(0.2 + 0.8 * done / len(refitted), "Fitting again without an asset that weighs much")
        again = fleet.sample(without=member)
        calibrations[member], rough = learnt.calibration(again.hyper), rough + (not again.is_sound)
    message = f"For {rough} of the assets, the priors without their own readings are only roughly known."
    return calibrations, [Notice(code="rough_leave_one_out", message=message)] if rough else []


def _change(name: str, example: str, model: Model, old: Calibration | None, new: Calibration) -> PriorChange:
    variable = adjustable(model.case)[name]
    return PriorChange(
        label=variable.label,
        unit=variable.unit,
        example=example,
        old=prior_of(model, name, old),
        new=prior_of(model, name, new),
    )


def _poor_diagnostics(draws: Draws) -> Iterator[Notice]:
    if not draws.is_sound:
        d = draws.diagnostics
        message = (
            f"The new priors cannot be trusted: R-hat is {d.r_hat or np.inf:.2f}, the effective sample size "
            f"{d.ess:.0f}, and {d.divergences} draws diverged. Look for assets whose readings do not fit their case."
        )
        yield Notice(code="poor_diagnostics", message=message)
