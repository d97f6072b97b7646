import math

import pytest

from perdure import InputError
from perdure.expressions import evaluate, parse, symbol
from perdure.expressions import functions as f
from perdure.expressions.shape import comparisons


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -9),
        ("2^x^2", 512),
        ("2**-x", 0.125),
        ("1 + 2 * x^2", 19),
        ("12 / x / 2", 2),
        ("10 - x - 2", 5),
        ("2.1e11 * x", 6.3e11),
        ("min(5, x, 4) + max(-1, -x)", 2),
        ("where(x >= 3, 1, 2) + (x != 3) + (x == 3)", 2),
        ("sin(pi / x)^2 + cos(pi / x) + tan(pi / 4)", 2.25),
        ("log(exp(x)) + log10(1000) + sqrt(abs(-x^2))", 9),
        ("erf(x / 6) - erfc(x)", math.erf(0.5) - math.erfc(3)),
        ("σ_т − 2×x", 4),
        ("+".join(["x"] * 4000), 12_000),
    ],
    ids=lambda value: str(value)[:30],
)
def test_an_expression_means_what_it_does_on_paper(text, value):
    assert evaluate(parse(text, "g"), {"x": 3.0, "σ_т": 10.0}) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "ends where a number"),
        ("2 x", "expected an operator at character 3"),
        ("1,5 * x", "Write decimals with a point"),
        ("(x + 1", r'where an operator or "\)" should follow'),
        ("x.real", "expected an operator"),
        ("x[0]", "expected an operator"),
        ("open(x)", 'unknown function "open"'),
        ("sqr(x)", 'Did you mean "sqrt"'),
        ("where(x, 1)", "takes 3 argument"),
        ("0 < x < 1", "do not chain"),
        ("x + 9^9^9", "not a finite number"),
        ("x + 1/0", '"1/0" is not a finite number'),
        ("(" * 51 + "x" + ")" * 51, "limit of 50"),
        ("x+" * 5000 + "x", "the limit is 10,000"),
    ],
    ids=lambda value: value[:30],
)
def test_anything_else_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=f"^g: .*{message}"):
        parse(text, "g")


def test_a_comparison_that_cannot_fail_is_no_branch():
    x, y = symbol("x"), symbol("y")
    assert not comparisons(f.if_positive(f.absolute(f.exp(x)) * f.exp(y) + 1))
    for may_be_zero in x, f.absolute(x), f.maximum(x, 0), f.exp(x) - 1, f.exp(x) * y, -f.exp(x):
        assert comparisons(f.if_positive(may_be_zero)) == (may_be_zero > 0,)
