import pytest

import perdure
from engine.building import case, gumbel, lognormal, normal, rows, standard

R = {"R": normal(10, 1)}
READ = {"measurements": {"m": {"of": "R", "error": {"sd": 1}}}}


def correlated(*pairs):
    return {"correlations": [{"between": [a, b], "rho": rho} for a, b, rho in pairs]}


@pytest.mark.parametrize(
    ("g", "variables", "more", "message"),
    [
        (
            "strenght",
            {"strength": normal(1, 1)},
            {},
            r'unknown name "strenght". Did you mean "strength"',
        ),
        ("R", R, {"horizen": 5}, 'Did you mean "horizon"'),
        ("R", {"R": normal(10, -1)}, {}, "variables.R.sd: must be positive, not -1"),
        ("R", {"R": normal(10, 1, cov=0.1)}, {}, "variables.R: normal takes"),
        ("R", {"R": normal(0, cov=0.1)}, {}, "variables.R.cov: means nothing"),
        ("R", {"R": lognormal(-1, 1)}, {}, "variables.R.mean: must be positive"),
        ("R", {"R": {"dist": "gauss", "mean": 1}}, {}, "variables.R.dist: unknown distribution"),
        ("R", {"R": {"dist": "beta", "mean": 0.5, "sd": 0.6}}, {}, "no such beta distribution"),
        ("R", {"R": normal(1, 1, lower=3, upper=2)}, {}, "must be below upper"),
        ("R", {"R": normal("t", 1)}, {}, "is drawn once"),
        ("t", {"t": 1}, {}, "reserved for time"),
        ("R", R, {"loads": {"R": gumbel(1, 1)}}, "already defined as variables.R"),
        ("a", {}, {"quantities": {"a": "b", "b": "a + 1"}}, "cycle: . -> . -> ."),
        ({"g": {"series": ["h"]}, "h": {"parallel": ["g"]}}, {}, {}, "cycle"),
        ({"g": {"series": ["shear"]}}, {}, {}, 'unknown limit state "shear"'),
        ("R < 5", R, {}, "is a comparison"),
        ("q", {}, {"quantities": {"q": {"model": "power_law", "rate": 1}}}, "also needs exponent"),
        (
            "q",
            {},
            {
                "quantities": {
                    "q": {"model": "chloride", "depth": 5, "surface": 1, "diffusion": 9, "temperature": 20}
                }
            },
            "quantities.q.temperature: must be at least 220 K",
        ),
        (
            "a - b",
            {"a": lognormal(1, cov=2), "b": lognormal(1, cov=2)},
            correlated(("a", "b", -0.5)),
            "a and b can only be correlated between -0.200 and 1.000",
        ),
        (
            "x1",
            standard(4),
            correlated(("x1", "x2", 0.9), ("x2", "x3", 0.9), ("x1", "x3", -0.9)),
            "among x1, x2, x3 contradict each other",
        ),
        ("sqrt(R - 9)", R, {}, r'"sqrt\(R - 9\)" in limit_states.g is undefined with probability 0.16'),
        ("x1", standard(201), {}, "201 variables and loads; the limit is 200"),
        ({f"g{i}": "1" for i in range(51)}, {}, {}, "the limit is 50"),
        ("R", R, {"horizon": 1001}, "horizon: .*1,?000"),
        ("R", R, {"evidence": {"survived_to": 10}}, "no limit state holds a load"),
        ("R", R, {**READ, "inspections": [{"age": -1, "value": 1}]}, "age"),
    ],
)
def test_bad_input_is_refused_by_name_before_any_work(g, variables, more, message):
    with pytest.raises(perdure.InputError, match=message):
        perdure.validate(case(g, variables, **more))


def test_readings_need_a_measurement():
    with pytest.raises(perdure.InputError, match="measurement"):
        perdure.assess(case("R", R), rows((1, 2)))


def test_a_codes_target_that_had_to_be_converted_is_warned_of():
    target = {"code": "JCSS", "class": "moderate", "period": 50}
    warnings = perdure.validate(case("R - t / 20", R, target=target))
    assert warnings
    assert set(warnings) <= set(perdure.assess(case("R - t / 20", R, target=target)).warnings)
