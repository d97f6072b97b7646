"""Prints the tables of docs/validation.md.

python benchmarks/validation.py [cases] [coverage]
"""

import math
import sys
from pathlib import Path

import numpy as np
from scipy import integrate, stats

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import perdure
from engine.references import REFERENCES
from engine.test_loads import LOADS, ageing_case, exact_betas
from engine.test_updating import conjugate_beta
from perdure.case.schema import Analysis

SEEDS = 100
norm = stats.norm


def cases():
    print("| case | figures | the one furthest off | expected | Perdure | allowed | expected from |")
    print("|---|--:|---|--:|--:|--:|---|")
    for name, reference in REFERENCES.items():
        document = perdure.assess(reference.case, reference.inspections).model_dump()
        worst = max(reference.figures, key=lambda f: abs(f.found_in(document) - f.value) / f.tolerance)
        label = worst.path.replace("limit_states.g.", "").replace("limit_states.", "").replace(".beta", " β")
        label += f", year {worst.year}" if len(document["t"]) > 1 and worst.year else ""
        found = f"{worst.value:.3f} | {worst.found_in(document):.3f} | {worst.tolerance:g}"
        print(f"| {name} | {len(reference.figures)} | {label} | {found} | {reference.source} |", flush=True)


def _over_normal(chance):
    return norm.isf(integrate.quad(lambda x: chance(x) * norm.pdf(x), -9, 9, points=[0], epsabs=0)[0])


def exactly_known():
    """Cases with every beta known to more digits than Perdure's error: name, case, readings, betas by kind."""
    static = {
        "rp22": _over_normal(lambda x: norm.sf(2.5 + 0.2 * x**2)),
        "rp54": norm.isf(stats.gamma(20).cdf(8.951)),
        "rp75": _over_normal(lambda x: norm.sf(3 / abs(x))),
        "saddle": _over_normal(lambda x: norm.sf(3 - x**2 / 4)),
    }
    for name, beta in static.items():
        yield name, REFERENCES[name].case, [], {"instant": [beta]}
    exposed = np.maximum(np.arange(1, 121) - 15, 0)
    scatter = np.sqrt(24**2 + 18**2 - 2 * 0.3 * 24 * 18 + (0.4 * exposed) ** 2)
    yield "linear-decay", REFERENCES["linear-decay"].case, [], {"instant": (150 - 1.5 * exposed) / scatter}
    for name in "a trend", "five together", "exponentiated":
        g, loads, chance = LOADS[name]
        betas = {kind: norm.isf(pf) for kind, pf in exact_betas(chance).items()}
        yield f"loads: {name}", ageing_case(g, loads), [], betas
    updated = REFERENCES["update-tail"]
    betas = [conjugate_beta(updated.inspections, year) for year in range(1, 101)]
    yield "update-tail", updated.case, updated.inspections, {"cumulative": betas}


def coverage():
    print("| case | within two errors | largest miss |\n|---|--:|--:|")
    shares = []
    for name, case, readings, betas in exactly_known():
        misses, errors = [], []
        for seed in range(SEEDS):
            seeded = case.model_copy(update={"analysis": Analysis(seed=seed)})
            state = perdure.assess(seeded, readings).limit_states["g"]
            for kind, exact in betas.items():
                curve, shown = state.curve(kind), np.less(exact, 6.5)
                misses += np.abs(np.subtract(curve.beta, exact))[shown].tolist()
                errors += np.array(curve.beta_error)[shown].tolist()
        shares.append(np.mean(np.less_equal(misses, np.multiply(2, errors))))
        print(f"| {name} | {100 * shares[-1]:.0f} % | {max(misses):.3f} |", flush=True)
    print(f"| mean | {100 * math.fsum(shares) / len(shares):.1f} % | |")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("cases", "coverage"):
        {"cases": cases, "coverage": coverage}[part]()
