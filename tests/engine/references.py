"""Cases whose answers were found without Perdure. `benchmarks/validation.py` prints them beside ours."""

from dataclasses import dataclass, field

import perdure
from engine.building import beta, case, gumbel, lognormal, normal, rows, standard

CLOSED = "closed form"
QUADRATURE = "closed form or quadrature"
SAMPLED = "separate quasi-Monte Carlo run"
PUBLISHED = "TNO problem, otbenchmark's value"


@dataclass(frozen=True)
class Figure:
    path: str
    """Keys into the result, joined by dots."""
    value: float
    tolerance: float
    year: int | None = None

    def found_in(self, document):
        for key in self.path.split("."):
            document = document[key]
        return document if self.year is None else document[self.year - 1]


@dataclass(frozen=True)
class Reference:
    case: perdure.Case
    source: str
    figures: list[Figure]
    inspections: list[perdure.Inspection] = field(default_factory=list)


def betas(kind, by_year, tolerance=0.02, of="limit_states.g"):
    return [Figure(f"{of}.{kind}.beta", value, tolerance, year) for year, value in by_year.items()]


def figure(path, value, tolerance):
    return Figure(f"limit_states.g.{path}", value, tolerance)


def static(g, variables, expected, source):
    return Reference(case(g, variables), source, betas("instant", {1: expected}, 0.03))


def _sum(term, first, last):
    return " + ".join(term.format(i) for i in range(first, last + 1))


STATIC = {
    "four-branch": static(
        "min(3 + 0.1*(x1 - x2)^2 - abs(x1 + x2)/sqrt(2), 7/sqrt(2) - abs(x1 - x2))",
        standard(2),
        2.8447,
        PUBLISHED,
    ),
    "rp8": static(
        "x1 + 2*(x2 + x3) + x4 - 5*(x5 + x6)",
        {f"x{i}": lognormal(120, 12) for i in range(1, 5)}
        | {"x5": lognormal(50, 10), "x6": lognormal(40, 8)},
        3.1593,
        PUBLISHED,
    ),
    "rp14": static(
        "x1 - 32*sqrt((x3*x4/4)^2 + x5^2)/(pi*x2^3)",
        {
            "x1": {"dist": "uniform", "lower": 70, "upper": 80},
            "x2": normal(39, 0.1),
            "x3": gumbel(1500, 350),
            "x4": normal(400, 0.1),
            "x5": normal(250_000, 35_000),
        },
        3.1667,
        PUBLISHED,
    ),
    "rp22": static("2.5 - (x1 + x2)/sqrt(2) + 0.1*(x1 - x2)^2", standard(2), 2.635, PUBLISHED),
    "rp25": static("max(16 + x1^2 - 8*x2, 32 - 16*x1 + x2)", standard(2), 3.9357, PUBLISHED),
    "rp28": static(
        "x1*x2 - 146.14", {"x1": normal(78064, 11710), "x2": normal(0.0104, 0.00156)}, 5.1294, QUADRATURE
    ),
    "rp35": static("min(2 - x2 + exp(-x1^2/10) + (x1/5)^4, 4.5 - x1*x2)", standard(2), 2.6989, PUBLISHED),
    "rp54": static(
        _sum("x{}", 1, 20) + " - 8.951",
        {name: {"dist": "exponential", "mean": 1} for name in standard(20)},
        3.093,
        QUADRATURE,
    ),
    "rp57": static(
        "min(max(3 - x1^2 + x2^3, 2 - x1 - 8*x2), (x1 + 3)^2 + (x2 + 3)^2 - 4)",
        standard(2),
        1.9075,
        PUBLISHED,
    ),
    "rp63": static(f"0.1*({_sum('x{}^2', 2, 100)}) - x1 - 4.5", standard(100), 3.3692, QUADRATURE),
    "rp75": static("3 - x1*x2", standard(2), 2.3332, PUBLISHED),
    "rp110": static(
        "min(where(x1 <= 3.5, 0.85 - 0.1*x1, 4 - x1), where(x2 <= 2, 2.3 - x2, 0.5 - 0.1*x2))",
        standard(2),
        3.9979,
        QUADRATURE,
    ),
}

TRAPS = {
    "always-fails": static("x1 - 5000", standard(2), -8, CLOSED),
    "never-fails": static("1 + (x1 - 1)^2 + x2^2", standard(2), 8, CLOSED),
    "failed-at-the-mean": static("R - S", {"R": normal(4, 1), "S": normal(6, 1)}, -1.4142, CLOSED),
    "far-tail": static("550 - S", {"S": gumbel(100, 20)}, 7.2818, CLOSED),
    "negative-mean-with-cov": static("-3 - x", {"x": normal(-10, cov=0.2)}, 3.5, CLOSED),
    "saddle": static("3 - x1 - 0.25 * x2^2", standard(2), 2.4745, QUADRATURE),
}


def corroding_member(**more):
    variables = {
        "fy": lognormal(280, cov=0.07),
        "theta_R": lognormal(1, cov=0.05),
        "theta_E": lognormal(1, cov=0.10),
        "d0": normal(14, 0.3),
        "A": lognormal(0.06, cov=0.4),
        "n": normal(0.8, 0.04),
        "G": normal(800, cov=0.08),
    }
    return case(
        "R - theta_E * (G + Q)",
        variables,
        loads={"Q": gumbel(500, cov=0.25)},
        quantities={
            "loss": {"model": "power_law", "rate": "A", "exponent": "n"},
            "R": "theta_R * fy * max(d0 - loss, 0)",
        },
        specified_life=50,
        target={"beta": 3.8, "kind": "cumulative"},
        **more,
    )


def _stood(**evidence):
    variables = {"R0": lognormal(260, cov=0.2), "k": lognormal(0.003, cov=0.4)}
    return case(
        "R0 * (1 - k * t) - Q", variables, loads={"Q": gumbel(100, cov=0.15)}, horizon=80, evidence=evidence
    )


_RESERVE = {40: 5.5635, 50: 3.3169, 75: 0.498, 100: -0.8151}
_CARBONATION = {
    "humidity": beta(75, 10, lower=40, upper=100),
    "inverse_resistance": normal(4226, 1648),
    "curing_exponent": normal(-0.567, 0.024),
    "weather_exponent": normal(0.446, 0.163),
    "test_factor": normal(1.25, 0.35),
    "test_error": normal(315.5, 48),
    "co2": normal(0.00082, 0.0001),
    "curing_days": 3,
    "driving_rain": 0.1,
    "wetness": 0.2,
}

AGEING = {
    "corroding-member": Reference(
        corroding_member(),
        SAMPLED,
        [
            *betas("cumulative", {1: 5.6186, 25: 4.8443, 50: 4.2751, 75: 3.5791, 100: 3.0296}),
            *betas("annual", {25: 5.3161, 50: 4.7218, 75: 4.1626, 100: 3.7859}),
            *betas("instant", {25: 5.3136, 50: 4.5563, 75: 3.7979, 100: 3.25}),
            figure("target.reached_at", 66.513, 0.8),
        ],
    ),
    "linear-decay": Reference(
        case(
            "R - S",
            {"R0": normal(300, 24), "S": normal(150, 18), "v": normal(1.5, 0.4)},
            correlations=[{"between": ["R0", "S"], "rho": 0.3}],
            quantities={"R": {"model": "linear_decay", "initial": "R0", "rate": "v", "start": 15}},
            horizon=120,
        ),
        CLOSED,
        [
            *betas("instant", {1: 5.9256, 30: 4.9009, 60: 2.656, 90: 0.9553, 120: -0.1529}),
            figure("service_life.at_means", 115, 0.05),
        ],
    ),
    "reserve-loss": Reference(
        case(
            "theta - 40",
            {"k": normal(0.003, cov=0.25)},
            quantities={"theta": {"model": "reserve_loss", "initial": 100, "k": "k", "n": 1.2}},
            specified_life=50,
            target={"beta": 3.1, "kind": "cumulative"},
        ),
        CLOSED,
        [
            *betas("cumulative", _RESERVE),
            *betas("instant", _RESERVE),
            figure("service_life.at_means", 82.704, 0.05),
            figure("service_life.median", 82.704, 0.5),
            figure("target.reached_at", 51.27, 0.3),
            figure("gamma_t.provided", 1.6541, 0.002),
            figure("gamma_t.required", 1.6131, 0.015),
        ],
    ),
    "carbonation": Reference(
        case(
            "cover - front",
            {"cover": lognormal(30, cov=0.25), **_CARBONATION},
            quantities={"front": {"model": "carbonation", **{name: name for name in _CARBONATION}}},
        ),
        SAMPLED,
        betas("cumulative", {10: 3.9221, 25: 2.7744, 50: 1.9999, 100: 1.32}),
    ),
    "gaussian-load": Reference(
        case(
            "fy * (b - 1e-4*t) * (h - 1e-4*t)^2 / 4 - F * 5 / 4 - 78500 * b * h * 5^2 / 8",
            {"fy": lognormal(240e6, cov=0.1), "b": lognormal(0.2, cov=0.05), "h": lognormal(0.04, cov=0.1)},
            loads={"F": normal(3500, 700, correlation_time=0.00274)},
            horizon=20,
        ),
        SAMPLED,
        betas("cumulative", {1: 3.394, 5: 3.1159, 10: 2.9291, 20: 2.6033}),
    ),
    "pulse-load": Reference(
        case(
            "R0 * max(1 - k * t^2, 0) - 100 - Q",
            {"R0": lognormal(420, cov=0.15), "k": lognormal(4e-5, cov=0.3)},
            loads={"Q": gumbel(50, cov=0.4, rate=0.5)},
            horizon=80,
        ),
        SAMPLED,
        [
            *betas("cumulative", {1: 4.6417, 20: 3.9548, 40: 3.6918, 60: 3.3297, 80: 2.5325}),
            *betas("annual", {20: 4.583, 40: 4.3847, 60: 3.9613, 80: 3.1529}),
            *betas("instant", {20: 4.5811, 40: 4.3804, 60: 3.9485, 80: 3.0174}),
            figure("service_life.mean", 126.86, 1.9),
            figure("service_life.median", 125.64, 1.9),
            figure("service_life.q05", 95.445, 1.4),
        ],
    ),
    "system": Reference(
        case(
            {
                "a": "Ra * (1 - 0.004 * t) - Q",
                "b": "Rb * (1 - 0.002 * t) - Q",
                "either": {"series": ["a", "b"]},
                "both": {"parallel": ["a", "b"]},
            },
            {"Ra": lognormal(330, cov=0.12), "Rb": lognormal(380, cov=0.18)},
            correlations=[{"between": ["Ra", "Rb"], "rho": 0.5}],
            loads={"Q": gumbel(100, cov=0.2)},
            horizon=80,
        ),
        SAMPLED,
        [
            *betas("cumulative", {1: 4.5326, 25: 3.5643, 50: 3.0413, 80: 2.3466}, of="limit_states.a"),
            *betas("cumulative", {1: 4.4117, 25: 3.4755, 50: 2.9973, 80: 2.3335}, of="limit_states.either"),
            *betas("cumulative", {1: 4.8577, 25: 4.0142, 50: 3.6446, 80: 3.2494}, of="limit_states.both"),
        ],
    ),
    "two-loads": Reference(
        case(
            "R0 * (1 - k * t) - snow - imposed",
            {"R0": lognormal(420, cov=0.1), "k": lognormal(0.003, cov=0.3)},
            loads={"snow": gumbel(90, cov=0.25), "imposed": normal(70, 20)},
            horizon=60,
        ),
        SAMPLED,
        [
            *betas("cumulative", {1: 4.4481, 20: 3.5887, 40: 3.1463, 60: 2.6417}),
            *betas("annual", {20: 4.1839, 40: 3.8386, 60: 3.4084}),
            *betas("instant", {20: 4.1831, 40: 3.8339, 60: 3.3601}),
        ],
    ),
    "survival": Reference(
        _stood(survived_to=30),
        SAMPLED,
        [
            *betas("cumulative", {31: 3.3131, 40: 2.5372, 60: 1.9265, 80: 1.4638}, 0.03),
            *betas("annual", {40: 3.2061, 60: 2.9533, 80: 2.7333}, 0.03),
        ],
    ),
    "proof-load": Reference(
        _stood(survived_to=30, proof_loads=[{"age": 30, "loads": {"Q": 200}}]),
        SAMPLED,
        [
            *betas("cumulative", {31: 4.1841, 40: 3.5447, 60: 2.9326, 80: 2.2666}, 0.03),
            *betas("annual", {40: 4.0436, 60: 3.5941, 80: 3.0957}, 0.03),
        ],
    ),
}


def allowance(rate=None, **more):
    return case(
        "allowed - loss",
        {"A": rate or lognormal(0.1, cov=0.5), "allowed": lognormal(3, cov=0.08)},
        quantities={"loss": {"model": "power_law", "rate": "A", "exponent": 0.7}},
        measurements={"depth": {"of": "loss", "error": {"cov": 0.2}}},
        **more,
    )


def piles(**more):
    variables = {
        "site_rate": normal(0.08, 0.03),
        "rate": normal("site_rate", 0.015, per="location"),
        "allowed": normal(7, 0.4),
    }
    measurements = {"loss": {"of": "rate * t", "error": {"sd": 0.2}}}
    return case("allowed - rate * t", variables, measurements=measurements, horizon=60, **more)


_PILES = {
    "P1": (3.3864, 0.1725),
    "P2": (5.9768, 3.1426),
    "P3": (4.5476, 1.6356),
    "unobserved": (2.9092, 1.0022),
}

INSPECTED = {
    "update-tail": Reference(
        allowance(),
        CLOSED,
        [
            *betas("cumulative", {60: 5.9857, 75: 4.6635, 90: 3.5833, 100: 2.959}, 0.03),
            *betas(
                "cumulative", {60: 1.3433, 75: 1.0172, 90: 0.7508, 100: 0.5969}, of="prior.limit_states.g"
            ),
            Figure("posterior.A.mean", 0.084248, 0.00073),
            Figure("posterior.A.sd", 0.0073478, 0.00059),
        ],
        rows((10, 0.41), (10, 0.47), (20, 0.58), (20, 0.73), (25, 0.8)),
    ),
    "censored": Reference(
        corroding_member(measurements={"wall": {"of": "d0 - loss", "error": {"sd": 0.25}}}),
        SAMPLED,
        [
            *betas("cumulative", {40: 4.5379, 60: 4.2291, 80: 3.9001, 100: 3.5307}, 0.03),
            *betas("annual", {40: 5.0681, 60: 4.8003, 80: 4.505, 100: 4.1755}, 0.03),
        ],
        rows((20, 13.1), (30, 12.6), (35, "<12.5"), (35, ">11")),
    ),
    "locations": Reference(
        piles(),
        CLOSED,
        [
            expected
            for place, (early, late) in _PILES.items()
            for expected in betas(
                "instant", {45: early, 60: late}, 0.04, of=f"locations.{place}.limit_states.g"
            )
        ],
        [
            *rows((10, 1.15), (20, 2.45), location="P1"),
            *rows((10, 0.72), (20, 1.61), location="P2"),
            *rows((20, 1.98), location="P3"),
        ],
    ),
}

REFERENCES = STATIC | TRAPS | AGEING | INSPECTED
