"""Perdure beside OpenTURNS, each on one core: a whole life curve, and the static reference cases.

    python benchmarks/against_openturns.py [curve] [static]

Times are processor time, warm, and include building the model on both sides.
"""

import math
import multiprocessing
import resource
import statistics
import sys
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import openturns as ot
from scipy.special import ndtr, ndtri
from threadpoolctl import threadpool_limits

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import perdure
from engine.references import AGEING, STATIC
from methods.in_openturns import approximated, event_of, failure, marginal
from perdure.case.schema import Analysis

SEEDS = 5
CURVE_COV = 0.03
STATIC_TOLERANCE = 0.03
PATIENCE = 20
"""Seconds for all seeds of a rival."""
MOST_BLOCKS = 200
"""Then OpenTURNS is let off, short of its c.o.v.: near year 45 one design point can take it minutes."""


@dataclass(frozen=True)
class Trial:
    seconds: float
    errors: list[float]
    """Of beta, one for each seed."""

    def __str__(self):
        return f"{self.seconds * 1e3:9.2f} ms, error {max(self.errors):.3f}"


def tried(error_of, seeds=SEEDS, give_up=lambda seconds, errors: False):
    """The median time of `error_of(seed)`; None if given up."""
    times, errors = [], []
    for seed in range(seeds):
        ot.RandomGenerator.SetSeed(seed)
        start = time.process_time()
        errors.append(error_of(seed))
        times.append(time.process_time() - start)
        if give_up(min(times), errors):
            return None
    return Trial(statistics.median(times), errors)


def perdure_trial(reference, **analysis):
    def error_of(seed):
        case = reference.case.model_copy(update={"analysis": Analysis(seed=seed, **analysis)})
        state = perdure.assess(case).limit_states["g"]
        return max(
            abs(state.curve(figure.path.split(".")[2]).beta[figure.year - 1] - figure.value)
            for figure in reference.figures
            if figure.year
        )

    error_of(SEEDS)
    return tried(error_of)


def sampled(algorithm, cov, block=1000):
    algorithm.setBlockSize(block)
    algorithm.setMaximumOuterSampling(MOST_BLOCKS)
    algorithm.setMaximumCoefficientOfVariation(cov)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate()


def round_design_point(event, form):
    centre = form.getStandardSpaceDesignPoint()
    density = ot.Normal(centre, [1.0] * len(centre))
    return ot.ProbabilitySimulationAlgorithm(
        ot.StandardEvent(event), ot.ImportanceSamplingExperiment(density)
    )


# The life curve.


def hazards(case, years):
    """Statements that add each year's -ln F(the load that fails it) to h. The load is a Gumbel one."""
    scale, location = marginal(case.loads["Q"]).getParameter()
    start = f"var a := theta_R * fy / (theta_E * {scale}); var b := (G + {location}) / {scale}; var h := 0;"
    return start, [f"h += exp(b - a * max(d0 - A * exp(n * {math.log(t)}), 0));" for t in range(1, years + 1)]


def failure_by(case, year):
    """Given the variables, the member has failed if an exponential variate, here exp(-W), is under h."""
    start, steps = hazards(case, year)
    formula = f"{start} {' '.join(steps)} g := -log(h) - W;"
    marginals = [*map(marginal, case.variables.values()), ot.Gumbel(1, 0)]
    margin = ot.SymbolicFunction([*case.variables, "W"], ["g"], formula)
    # OpenTURNS cannot differentiate statements.
    steps = [1e-6 * distribution.getStandardDeviation()[0] for distribution in marginals]
    margin.setGradient(ot.NonCenteredFiniteDifferenceGradient(steps, margin.getEvaluation()))
    return failure(margin, ot.JointDistribution(marginals))


def year_by_year(case, durations):
    """FORM from the year before's design point, then importance sampling in blocks."""
    pf, start = [], None
    for year in range(1, 101):
        began = time.process_time()
        event = failure_by(case, year)
        form = approximated(ot.FORM, event, start=start)
        start = form.getPhysicalSpaceDesignPoint()
        pf.append(sampled(round_design_point(event, form), CURVE_COV))
        durations.append(time.process_time() - began)
    return pf


def one_sample(case, block=1024):
    """Perdure's idea from OpenTURNS's parts: all years from one sample round a few years' design points."""
    size, start, densities = len(case.variables), None, []
    for year in (1, 30, 60, 100):
        form = approximated(ot.FORM, failure_by(case, year), start=start)
        start = form.getPhysicalSpaceDesignPoint()
        densities.append(ot.Normal(form.getStandardSpaceDesignPoint()[:size], [1.0] * size))
    proposal, prior = ot.Mixture(densities), ot.Normal(size)
    physical = ot.JointDistribution([*map(marginal, case.variables.values())])
    physical = physical.getInverseIsoProbabilisticTransformation()
    first, steps = hazards(case, 100)
    formula = first + "".join(f"{step} h{i} := h;" for i, step in enumerate(steps))
    totals = ot.SymbolicFunction(list(case.variables), [f"h{i}" for i in range(100)], formula)
    sums, squares, count = 0, 0, 0
    while True:
        z = proposal.getSample(block)
        weights = np.exp(np.asarray(prior.computeLogPDF(z)) - np.asarray(proposal.computeLogPDF(z)))
        terms = -np.expm1(-np.asarray(totals(physical(z)))) * weights
        sums, squares, count = sums + terms.sum(axis=0), squares + (terms**2).sum(axis=0), count + block
        if (squares / sums**2 - 1 / count).max() <= CURVE_COV**2:
            return sums / count


def curve():
    reference = AGEING["corroding-member"]
    expected = {f.year: f.value for f in reference.figures if f.path.endswith("cumulative.beta")}

    def error_of(way, seed):
        beta = -ndtri(way(reference.case))
        return max(abs(beta[year - 1] - value) for year, value in expected.items())

    ours, durations = perdure_trial(reference), []
    print(
        "The corroding member over 100 years. Errors are the largest against the reference, over all seeds."
    )
    print(f"  {'Perdure, the whole result':58}{ours}")
    for label, way, seeds in (
        ("FORM and importance sampling in each year", partial(year_by_year, durations=durations), 1),
        ("one sample for all years, with NumPy", one_sample, SEEDS),
    ):
        theirs = tried(partial(error_of, way), seeds)
        print(f"  {'OpenTURNS, ' + label:58}{theirs}   ratio {theirs.seconds / ours.seconds:.1f}")
    usual = 100 * statistics.median(durations)
    print(
        f"  A few hard years weigh on the first ratio. With all at the median it is {usual / ours.seconds:.1f}."
    )


# The static cases. Each rival takes the event, and the c.o.v. of pf at which to stop.


def form(solver, event, cov):
    return approximated(ot.FORM, event, solver).getEventProbability()


def sorm(formula, solver, event, cov):
    return getattr(approximated(ot.SORM, event, solver), f"getEventProbability{formula}")()


def importance(solver, event, cov):
    return sampled(round_design_point(event, approximated(ot.FORM, event, solver)), cov, 250)


def monte_carlo(event, cov):
    return sampled(ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment()), cov, 5000)


def directional(strategy, event, cov):
    return sampled(ot.DirectionalSampling(event, strategy(), ot.RandomDirection()), cov, 50)


def in_levels(method, count, event, cov):
    algorithm = method(event)
    algorithm.setBlockSize(1000)
    algorithm.setMaximumOuterSampling(count // 1000)
    algorithm.setMaximumCoefficientOfVariation(0)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate()


SOLVERS = (ot.AbdoRackwitz, ot.Cobyla)
RIVALS = {
    **{f"FORM, {solver.__name__}": partial(form, solver) for solver in SOLVERS},
    **{
        f"SORM {formula}, {solver.__name__}": partial(sorm, formula, solver)
        for solver in SOLVERS
        for formula in ("Breitung", "Hohenbichler", "Tvedt")
    },
    **{f"importance, {solver.__name__}": partial(importance, solver) for solver in SOLVERS},
    "directional, fast": partial(directional, ot.RiskyAndFast),
    "directional, safe": partial(directional, ot.SafeAndSlow),
    "Monte Carlo": monte_carlo,
    "cross-entropy": partial(in_levels, ot.StandardSpaceCrossEntropyImportanceSampling, 5000),
    **{f"subset, {n:,}": partial(in_levels, ot.SubsetSampling, n) for n in (10_000, 30_000, 100_000)},
}


def rival_trial(case_name, name, best):
    """None if it is slower than the `best`, or misses with two seeds. It is told beta, to stop as early as it may."""
    reference = STATIC[case_name]
    beta = reference.figures[0].value
    cov = STATIC_TOLERANCE / 2 * math.exp(-(beta**2) / 2) / math.sqrt(2 * math.pi) / ndtr(-beta)

    def error_of(seed):
        try:
            return abs(-ndtri(RIVALS[name](event_of(reference.case), cov)) - beta)
        except (MemoryError, RuntimeError, TypeError, ValueError):
            return math.inf

    def give_up(seconds, errors):
        wrong = sum(not error <= STATIC_TOLERANCE for error in errors)
        slow = best is not None and seconds > (3 if len(errors) == 1 else 1.2) * best.seconds
        return slow or wrong > 1 or not errors[-1] < 10 * STATIC_TOLERANCE

    return tried(error_of, give_up=give_up)


def apart():
    """A process that can be stopped, as some rivals never end on some cases, and take ever more memory."""
    return multiprocessing.get_context("fork").Pool(1, resource.setrlimit, (resource.RLIMIT_AS, (2**33,) * 2))


def fastest_right(case_name):
    best_name, best, pool = None, None, apart()
    for name in RIVALS:
        if best and best.seconds < 0.005 and not name.startswith(("FORM", "SORM", "importance", "direct")):
            break  # The rest draw thousands of points, which takes longer.
        patience = 1 + 2 * SEEDS * best.seconds if best else PATIENCE
        try:
            trial = pool.apply_async(rival_trial, (case_name, name, best)).get(patience)
        except multiprocessing.TimeoutError:
            pool.terminate()
            trial, pool = None, apart()
        if trial and (best is None or trial.seconds < best.seconds):
            best_name, best = name, trial
    pool.terminate()
    return best_name, best


def static():
    print(f"The static cases, beta within {STATIC_TOLERANCE}. Errors are the largest over {SEEDS} seeds.")
    print(f"  {'':12}{'Perdure by default':>25}{'at the same tolerance':>27}{'OpenTURNS':>27}   ratios")
    ratios, wrong = [], 0
    for name, reference in STATIC.items():
        ours = [perdure_trial(reference), perdure_trial(reference, tolerance=STATIC_TOLERANCE)]
        wrong += max(ours[0].errors) > STATIC_TOLERANCE
        method, theirs = fastest_right(name)
        line = f"  {name:12}{ours[0]}  {ours[1]}"
        if theirs:
            ratios.append([theirs.seconds / trial.seconds for trial in ours])
            print(f"{line}  {theirs}  {ratios[-1][0]:7.2f} {ratios[-1][1]:7.2f}  {method}", flush=True)
        else:
            print(f"{line}  none of its methods is right, so the case is left out of the mean", flush=True)
    default, same = map(statistics.geometric_mean, zip(*ratios, strict=True))
    print(f"  Geometric mean: {default:.2f} by default, {same:.2f} at the same tolerance.")
    print(f"  Cases that Perdure got wrong by default: {wrong}.")


if __name__ == "__main__":
    ot.Log.Show(ot.Log.NONE)
    ot.TBB.SetThreadsNumber(1)
    with threadpool_limits(1):
        for part in sys.argv[1:] or ("curve", "static"):
            {"curve": curve, "static": static}[part]()
