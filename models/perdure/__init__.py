"""Time-dependent reliability and service life of ageing structures.

    result = perdure.assess("pier.yaml", "cores.csv")

Only the names in `__all__`, and those that `docs/python.md` lists, are public.
"""

from typing import TYPE_CHECKING

from perdure.basics.lazy import on_first_use

if TYPE_CHECKING:
    from perdure.assessment import assess, backtest, validate
    from perdure.basics.errors import InputError
    from perdure.basics.records import Notice
    from perdure.case.inspection import Inspection
    from perdure.case.schema import Case
    from perdure.files.cases import load_case
    from perdure.files.inspections import read_inspections
    from perdure.fitting import fit
    from perdure.planning import plan
    from perdure.result import Result
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "assessment": "assess backtest validate",
            "basics": "InputError Notice",
            "case.inspection": "Inspection",
            "case.schema": "Case",
            "files.cases": "load_case",
            "files.inspections": "read_inspections",
            "fitting": "fit",
            "planning": "plan",
            "result": "Result",
        },
    )

__version__ = "0.2.1"
__all__ = [
    "Case",
    "InputError",
    "Inspection",
    "Notice",
    "Result",
    "assess",
    "backtest",
    "fit",
    "load_case",
    "plan",
    "read_inspections",
    "validate",
]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
