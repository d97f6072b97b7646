"""Short ways to assess by a named method."""

import perdure
from engine.building import case


def run(method, g, variables=None, analysis=None, **more):
    return perdure.assess(case(g, variables, analysis={"method": method, **(analysis or {})}, **more))


def rerun(method, given, **analysis):
    return perdure.assess(perdure.Case.parse(given.document() | {"analysis": {"method": method, **analysis}}))


def beta_by(method, g, variables, **more):
    """In the first year, which must have converged."""
    result = run(method, g, variables, **more)
    assert result.status == "converged", result.warnings
    return result.limit_states["g"].instant.beta[0]


def codes(result):
    return {notice.code: notice.message for notice in result.warnings}
