"""Short ways to write a case."""

import perdure


def distribution(name):
    def spec(mean, sd=None, **more):
        return {"dist": name, "mean": mean, **({} if sd is None else {"sd": sd}), **more}

    return spec


normal, lognormal, gumbel, beta, gamma = map(distribution, ["normal", "lognormal", "gumbel", "beta", "gamma"])


def standard(count):
    return {f"x{i}": normal(0, 1) for i in range(1, count + 1)}


def case(g, variables=None, **more):
    """`g` is one limit state, then named "g", or a mapping of several."""
    limit_states = g if isinstance(g, dict) else {"g": g}
    return perdure.Case.parse({"limit_states": limit_states, "variables": variables or {}, **more})


def rows(*readings, **common):
    return [perdure.Inspection.parse({"age": age, "value": value, **common}) for age, value in readings]


def assessed(g, variables=None, **more):
    return converged(case(g, variables, **more))


def converged(made):
    """The figures of the limit state g, which must have converged."""
    result = perdure.assess(made)
    assert result.status == "converged", result.warnings
    return result.limit_states["g"]
