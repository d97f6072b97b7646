import pytest

import perdure
from engine.references import REFERENCES


@pytest.mark.parametrize(
    "reference",
    [
        pytest.param(r, id=name, marks=[pytest.mark.updating] * bool(r.inspections))
        for name, r in REFERENCES.items()
    ],
)
def test_a_case_gives_the_answer_that_was_found_without_perdure(reference):
    result = perdure.assess(reference.case, reference.inspections)
    document = result.model_dump()
    assert result.status == "converged"
    for figure in reference.figures:
        assert figure.found_in(document) == pytest.approx(figure.value, abs=figure.tolerance), figure
