"""How often new readings fell inside the band that was forecast before they arrived."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from perdure.assessment.backtesting import SAME_SURVEY
from perdure.basics.arrays import FloatArray
from perdure.basics.errors import InputError
from perdure.basics.progress import Progress, no_heartbeat
from perdure.case.inspection import Inspection
from perdure.case.readings import Reading, bind_readings
from perdure.case.schema import Case
from perdure.inference.forecasting import simulate_readings
from perdure.inference.likelihood import Likelihood
from perdure.inference.rough import rough_draws
from perdure.learning.documents import Tally, TrackRecord
from perdure.learning.scoring import bands
from perdure.model import Model, compile_case


@dataclass(frozen=True)
class Arrival:
    """Readings that came in together, with the asset's case and readings as they were until then."""

    asset: str
    case: Case
    earlier: Sequence[Inspection]
    new: Sequence[Inspection]


@dataclass(frozen=True, order=True)
class _Outcome:
    measurement: str
    calibrated: bool
    first_survey: bool
    asset: str
    side: int
    """-1 below the band, 0 inside, 1 above."""


def track_record(arrivals: Sequence[Arrival], *, progress: Progress | None = None) -> TrackRecord:
    outcomes, unused = list[_Outcome](), {}
    for done, arrival in enumerate(arrivals):
        if progress:
            progress(done / len(arrivals), "Forecasting each survey from what went before")
        try:
            outcomes += _outcomes(arrival)
        except InputError as error:
            unused[arrival.asset] = str(error)
    kinds = groupby(sorted(outcomes), key=lambda each: (each.measurement, each.calibrated, each.first_survey))
    return TrackRecord(tallies=[_tally(list(alike)) for _, alike in kinds], unused=unused)


def _outcomes(arrival: Arrival) -> Iterator[_Outcome]:
    """A file that holds several surveys is taken survey by survey."""
    case, model = arrival.case, compile_case(arrival.case)
    known = len(bind_readings(case, list(arrival.earlier))[0])
    readings = bind_readings(case, [*arrival.earlier, *arrival.new])[0]
    new = sorted(readings[known:], key=lambda reading: reading.age)
    readings, starts = readings[:known] + new, np.diff([r.age for r in new], prepend=-np.inf) > SAME_SURVEY
    cuts = [*(known + np.flatnonzero(starts)).tolist(), len(readings)]
    for start, end in pairwise(cuts):
        if survey := [reading for reading in readings[start:end] if reading.relation == "equal"]:
            for reading, low, high in zip(survey, *_band(model, readings[:start], survey), strict=True):
                if low <= high:
                    side = int(reading.value > high) - int(reading.value < low)
                    yield _Outcome(
                        reading.measurement, bool(case.calibration), not start, arrival.asset, side
                    )


def _band(model: Model, earlier: Sequence[Reading], survey: Sequence[Reading]) -> FloatArray:
    """The 5 % and 95 % bounds of each reading."""
    if not earlier:
        return bands(model, survey)[::2]
    likelihood = Likelihood.of(model, earlier)
    chains = rough_draws(likelihood, no_heartbeat)
    simulated = simulate_readings(likelihood, chains, survey, np.random.default_rng(model.case.analysis.seed))
    bounds: FloatArray = np.nanquantile(simulated, [0.05, 0.95], axis=1)
    return bounds


def _tally(alike: Sequence[_Outcome]) -> Tally:
    sides = [each.side for each in alike]
    return Tally(
        measurement=alike[0].measurement,
        calibrated=alike[0].calibrated,
        first_survey=alike[0].first_survey,
        assets=len({each.asset for each in alike}),
        below=sides.count(-1),
        inside=sides.count(0),
        above=sides.count(1),
    )
