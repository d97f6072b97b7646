"""Time-dependent reliability and service life of ageing structures.

    result = perdure.assess(perdure.load_case("pier.yaml"), perdure.read_inspections("cores.csv"))

Only the names in `__all__`, and those that `docs/python.md` lists, are public.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from perdure.assessment import assess, validate
    from perdure.case.inspection import Inspection
    from perdure.case.schema import Case
    from perdure.errors import InputError
    from perdure.files.cases import load_case
    from perdure.files.inspections import read_inspections
    from perdure.result import Result

__version__ = "0.1.0"
__all__ = [
    "Case",
    "InputError",
    "Inspection",
    "Result",
    "assess",
    "load_case",
    "read_inspections",
    "validate",
]

# Imported on first use, so that `perdure --help` does not wait for SciPy.
_MODULES = {
    "Case": "case.schema",
    "InputError": "errors",
    "Inspection": "case.inspection",
    "Result": "result",
    "assess": "assessment",
    "load_case": "files.cases",
    "read_inspections": "files.inspections",
    "validate": "assessment",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module 'perdure' has no attribute {name!r}")
        return getattr(importlib.import_module(f"perdure.{_MODULES[name]}"), name)
