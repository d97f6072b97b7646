import copy
import json
import random
import subprocess
import sys

import pytest

from calculators.variants import VARIANTS
from perdure import InputError, calculators
from perdure.calculators import CALCULATORS

AWKWARD = [0, 1, -1, 2, 3, 8, -8, 0.5, 0.999, 1e-3, 1e-9, 1e-20, 1e-300, 100, 1000, 1e9, 1e20, -1e20, 1e308]
NONSENSE = [None, True, "", "x", "1/0", "t", [], {}, [[]], float("nan"), float("inf"), 10**400]
every = pytest.mark.parametrize("calculator", CALCULATORS.values(), ids=CALCULATORS)


@every
def test_the_example_runs_and_shows_its_working(calculator):
    answer = calculator.run(calculator.example)
    assert isinstance(answer, calculator.output)
    assert answer.working
    assert all(step.name and step.formula for step in answer.working)
    assert calculator.output.model_validate(answer.model_dump()) == answer


@every
def test_it_is_a_function_of_the_library(calculator):
    function = getattr(calculators, calculator.name.replace("-", "_"))
    assert function(**calculator.example) == calculator.run(calculator.input.parse(calculator.example))


@every
def test_every_input_and_figure_says_what_it_is(calculator):
    fields = calculator.input.model_fields | calculator.output.model_fields
    bare = {name for name, field in fields.items() if not field.description}
    assert bare <= calculators.Answer.model_fields.keys()


@every
def test_a_form_may_send_every_default_back(calculator):
    filled = calculator.input.parse(calculator.example).model_dump(mode="json")
    assert calculator.run(filled) == calculator.run(calculator.example)


def test_a_misspelt_input_is_refused_with_the_near_one():
    with pytest.raises(InputError, match='Did you mean "to_years"'):
        calculators.reference_period(beta=4.7, from_years=1, to_year=50)


def test_the_calculators_and_the_case_schema_load_without_numpy():
    program = "import sys, perdure.case.schema, perdure.calculators; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def places(data):
    for key in data if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from places(data[key])


def spoilt(name, given, chance):
    """`given` with a few values made extreme, nonsensical, missing, or borrowed from another variant."""
    given = copy.deepcopy(given)
    for _ in range(chance.choice([1, 1, 2, 3, 5])):
        holder, key = chance.choice(list(places(given)) or [(given, "beta")])
        draw = chance.random()
        if draw < 0.1:
            other = chance.choice([inputs for calculator, inputs in VARIANTS if calculator == name])
            key = chance.choice(list(other))
            given[key] = copy.deepcopy(other[key])
        elif draw < 0.15:
            holder[key] = copy.deepcopy(chance.choice(NONSENSE))
        elif draw < 0.25 and given:
            del holder[key]
        elif given and isinstance(holder[key], int | float) and abs(holder[key]) < 1e100:
            holder[key] = chance.choice([chance.choice(AWKWARD), holder[key] * 10 ** chance.gauss(0, 1)])
    return given


@pytest.mark.filterwarnings("error::RuntimeWarning:perdure.calculators")
@pytest.mark.parametrize(("name", "sound"), VARIANTS, ids=[name for name, _ in VARIANTS])
def test_any_input_gives_finite_figures_or_a_refusal(name, sound):
    chance = random.Random(name)
    CALCULATORS[name].run(sound)
    for _ in range(150):
        given = spoilt(name, sound, chance)
        try:
            answer = CALCULATORS[name].run(given)
        except InputError:
            continue
        json.dumps(answer.model_dump(), allow_nan=False)
