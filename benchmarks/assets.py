"""Made-up assets of five model types, each with 30 readings and priors of its own."""

import random

import perdure
from perdure.expressions import evaluate
from perdure.model import compile_case

# Each model, the means of its random a and b, the limit state, and the error of a reading.
MODELS = [
    ({"model": "linear_decay", "initial": "a", "rate": "b"}, (300, 1), "x - S", 10),
    ({"model": "reserve_loss", "initial": "a", "k": "b", "n": 1.5}, (300, 4e-4), "x - S", 10),
    ({"model": "power_law", "rate": "b", "exponent": 0.7}, (300, 4), "a - x - S", 5),
    ({"model": "chloride", "depth": 50, "surface": "a", "diffusion": "b"}, (3, 10), "1.2 - x", 0.05),
    (
        {"model": "carbonation", "inverse_resistance": "b", "humidity": 70, "curing_days": 3},
        (40, 3000),
        "a - x",
        1,
    ),
]


def asset(number):
    rng = random.Random(number)
    model, means, g, error = MODELS[number % len(MODELS)]
    variables = {
        name: {"dist": "lognormal", "mean": mean * rng.uniform(0.9, 1.1), "cov": cov}
        for name, mean, cov in zip("ab", means, (0.1, 0.3), strict=True)
    }
    loaded = "S" in g
    case = {
        "horizon": 100,
        "age": 30,
        "target": {"beta": 3.8 if loaded else 1.3, "kind": "cumulative"},
        "variables": variables,
        "loads": {"S": {"dist": "gumbel", "mean": 100, "cov": 0.15}} if loaded else {},
        "quantities": {"x": model},
        "limit_states": {"g": g},
        "measurements": {"x": {"of": "x", "error": {"sd": error}}},
    }
    compiled = compile_case(perdure.Case.parse(case))
    truth = compiled.values({name: rng.gauss() for name in variables})
    rows = [
        {"age": age, "value": rng.gauss(float(evaluate(compiled.quantities["x"], truth | {"t": age})), error)}
        for age in (10.0, 20.0, 30.0) * 10
    ]
    return case, rows
