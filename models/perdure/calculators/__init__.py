"""Design calculators. Each takes keywords, and returns its figures with their working and warnings.

from perdure.calculators import reference_period
reference_period(beta=4.7, from_years=1, to_years=50).beta
"""

from perdure.calculators.definition import Answer, Calculator, Plot, Series, Step
from perdure.calculators.service_life import cover_check, mean_service_life, service_life_factor
from perdure.calculators.specified_life import partial_factors, reference_period

__all__ = [
    "CALCULATORS",
    "Answer",
    "Calculator",
    "Plot",
    "Series",
    "Step",
    "cover_check",
    "mean_service_life",
    "partial_factors",
    "reference_period",
    "service_life_factor",
]

_ALL: list[Calculator[..., Answer]] = [
    service_life_factor,
    mean_service_life,
    cover_check,
    partial_factors,
    reference_period,
]
CALCULATORS = {calculator.name: calculator for calculator in _ALL}
