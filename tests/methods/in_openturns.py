"""A case without time or loads, restated in OpenTURNS. The benchmark uses it too."""

import openturns as ot

_FAMILIES = {
    "normal": ot.Normal,
    "lognormal": lambda mean, sd: ot.LogNormalMuSigma(mean, sd).getDistribution(),
    "gumbel": lambda mean, sd: ot.GumbelMuSigma(mean, sd).getDistribution(),
    "gamma": lambda mean, sd: ot.GammaMuSigma(mean, sd).getDistribution(),
    "weibull": lambda mean, sd: ot.WeibullMinMuSigma(mean, sd).getDistribution(),
}


def marginal(spec):
    if spec.dist == "uniform":
        return ot.Uniform(spec.lower, spec.upper)
    if spec.dist == "exponential":
        return ot.Exponential(1 / spec.mean)
    return _FAMILIES[spec.dist](spec.mean, spec.sd or spec.cov * abs(spec.mean))


def joint(case):
    """A correlation is taken as that of the normal scores, so correlate normal variables only."""
    names, marginals = list(case.variables), [marginal(spec) for spec in case.variables.values()]
    if all(spec.dist == "normal" for spec in case.variables.values()) and not case.correlations:
        # Quicker than the general form to sample and to transform.
        return ot.Normal(
            [m.getMean()[0] for m in marginals], [m.getStandardDeviation()[0] for m in marginals]
        )
    if not case.correlations:
        return ot.JointDistribution(marginals)
    matrix = ot.CorrelationMatrix(len(names))
    for correlation in case.correlations:
        matrix[tuple(map(names.index, correlation.between))] = correlation.rho
    return ot.JointDistribution(marginals, ot.NormalCopula(matrix))


def failure(function, distribution):
    margin = ot.CompositeRandomVector(function, ot.RandomVector(distribution))
    return ot.ThresholdEvent(margin, ot.LessOrEqual(), 0.0)


def event_of(case):
    formula = case.limit_states["g"].replace("where(", "if(").replace("pi", "pi_")
    return failure(ot.SymbolicFunction(list(case.variables), [formula]), joint(case))


def approximated(method, event, solver=ot.AbdoRackwitz, start=None):
    """The result of `ot.FORM` or `ot.SORM`, by default from the means."""
    search = solver()
    search.setStartingPoint(event.getAntecedent().getDistribution().getMean() if start is None else start)
    search.setMaximumIterationNumber(1000)
    search.setMaximumCallsNumber(10_000)
    algorithm = method(search, event)
    algorithm.run()
    return algorithm.getResult()
