"""Made-up structures to plan for."""

from engine.building import case, gumbel, lognormal, normal

COSTS = {"failure": 1000.0, "repair": 100.0, "discount": 0.04}
CALM = {"tolerance": 0.003}


def beam(**more):
    """A strength that decays under a yearly load."""
    variables = {"R": lognormal(200, 25), "k": lognormal(0.008, 0.003)}
    given = {"loads": {"Q": gumbel(80, 16)}, "horizon": 80, "costs": COSTS}
    return case(more.pop("g", "R * (1 - k * t) - Q"), variables | more.pop("variables", {}), **given | more)


def wall(error=0.3, **more):
    """Linear and Gaussian, so that a reading leaves a normal rate."""
    variables = {"rate": normal(0.1, 0.025), "allowed": normal(5, 0.4)}
    given = {
        "horizon": 100,
        "measurements": {"loss": {"of": "rate * t", "error": {"sd": error}}},
        "costs": COSTS | {"inspection": 1},
    }
    return case("allowed - rate * t", variables | more.pop("variables", {}), **given | more)


def codes(document):
    return {notice.code: notice.message for notice in document.warnings}
