"""A rare defect, chosen by a narrow branch that is written in one of many ways."""

from functools import partial

import numpy as np
from scipy.special import betainc, gammainc, ndtr

from trials.members import Member
from trials.trial import Lognormal, Trial, between, curves, log_between, normal_grid, one_of, years_to

HORIZON = 30
BANDS = [
    "where(u < {a}, 0, where(u < {b}, 1, 0))",
    "(u > {a}) * (u < {b})",
    "((u >= {a}) - (u >= {b}))",
    "(abs(u - {middle}) < {half})",
    "((u - {a}) * (u - {b}) < 0)",
    "((u > {a}) + (u > {b}) == 1)",
    "(min(u - {a}, {b} - u) > 0)",
    "(1 - max(u < {a}, u > {b}))",
]
SELECTORS = [
    ({"dist": "uniform", "lower": 0, "upper": 1}, lambda u: u, (0.02, 0.95)),
    ({"dist": "normal", "mean": 0, "sd": 1}, ndtr, (-2.5, 2.5)),
    ({"dist": "lognormal", "mu_ln": 0, "sigma_ln": 0.5}, lambda u: ndtr(2 * np.log(u)), (0.4, 3)),
    ({"dist": "gamma", "shape": 2, "scale": 1}, partial(gammainc, 2), (0.1, 6)),
    (
        {"dist": "beta", "mean": 0.5, "sd": 0.25, "lower": 0, "upper": 1},
        partial(betainc, 1.5, 1.5),
        (0.02, 0.95),
    ),
]


def trial(rng):
    member, rate = Member.draw(rng), Lognormal(between(rng, 0.03, 0.09), between(rng, 0.1, 0.25))
    spec, cdf, span = one_of(rng, *SELECTORS)
    a, half = between(rng, *span), log_between(rng, 1e-7, 1e-2)
    b, middle = round(a + 2 * half, 10), round(a + half, 10)
    defective, chance = one_of(rng, *BANDS).format(a=a, b=b, middle=middle, half=half), cdf(b) - cdf(a)
    selectors = {"u": spec}
    if rng.random() < 0.3:
        width = log_between(rng, 1e-3, 0.3)
        selectors["v"] = SELECTORS[0][0]
        defective, chance = f"{defective} * (v > 0.3) * (v < 0.3 + {width})", chance * width
    size, onset = between(rng, 3, 6), one_of(rng, 0, 0, between(rng, 3, 25))
    quantities = {"defect": f"{size} * {defective}" + f" * (t > {onset})" * bool(onset)}
    # A band of a load, as of wind speeds that resonate, is met anew each year.
    place = one_of(rng, "quantity", "load", "parameter") if member.loaded else "quantity"
    variables, loads = ({}, selectors) if place == "load" else (selectors, {})
    if place == "parameter":
        loads = {"Q": {"dist": "gumbel", "mean": f"1 + {quantities.pop('defect')}", "sd": member.scatter}}

    def answer(fineness):
        (z, weights), t = normal_grid(200 * fineness), years_to(HORIZON)
        sound, weak = (member.instant(rate.at(z)[:, None] * t + loss * (t > onset)) for loss in (0, size))
        if place == "load":
            return curves(member.over_time((1 - chance) * sound + chance * weak), weights)
        return curves((1 - chance) * member.over_time(sound) + chance * member.over_time(weak), weights)

    loss, variables = "rate * t" + " + defect" * bool(quantities), {"rate": rate.spec, **variables}
    return Trial(member.case(loss, variables, horizon=HORIZON, quantities=quantities, loads=loads), answer)
