from importlib.util import find_spec

import pytest

from engine.building import case, gamma, gumbel, lognormal, normal
from engine.references import STATIC
from methods.running import rerun
from needs import need

need(find_spec("openturns"), "needs OpenTURNS, from the dev extra")

SMOOTH = {
    **{name: STATIC[name].case for name in ("rp8", "rp14", "rp22", "rp54")},
    "beam": case(
        "fy * W - M * model",
        {
            "fy": {"dist": "weibull", "mean": 40, "sd": 3},
            "W": lognormal(50, 2.5),
            "M": gumbel(900, 180),
            "model": gamma(1, 0.1),
        },
    ),
    "correlated": case(
        "a * b - c^2",
        {"a": normal(40, 5), "b": normal(50, 4), "c": normal(28, 3)},
        correlations=[{"between": ["a", "b"], "rho": 0.4}, {"between": ["a", "c"], "rho": -0.3}],
    ),
    "failed at the means": case("a * b - c", {"a": lognormal(4, 1), "b": normal(5, 1), "c": gumbel(32, 4)}),
}


@pytest.fixture(params=SMOOTH.values(), ids=SMOOTH)
def both(request):
    import openturns as ot

    from methods.in_openturns import approximated, event_of

    return request.param, approximated(ot.SORM, event_of(request.param), ot.Cobyla)


def test_form_agrees_with_openturns(both):
    given, theirs = both
    result = rerun("form", given)
    ours, sign = result.limit_states["g"], -1 if theirs.getIsStandardPointOriginInFailureSpace() else 1
    assert result.status == "converged"
    assert ours.instant.beta[0] == pytest.approx(sign * theirs.getHasoferReliabilityIndex(), abs=1e-3)
    values = dict(zip(given.variables, theirs.getPhysicalSpaceDesignPoint(), strict=True))
    assert ours.design_point.values == pytest.approx(values, rel=2e-3)
    if not given.correlations:  # With them, the two define importance differently.
        shares = dict(zip(given.variables, theirs.getImportanceFactors(), strict=True))
        assert ours.importance == pytest.approx(shares, abs=2e-3)


def test_sorm_agrees_with_openturns(both):
    given, theirs = both
    result = rerun("sorm", given)
    assert result.status == "converged"
    assert result.limit_states["g"].instant.pf[0] == pytest.approx(
        theirs.getEventProbabilityBreitung(), rel=3e-3
    )
