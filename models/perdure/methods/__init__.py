"""The methods that an engineer can ask for by name."""

from collections.abc import Callable

from perdure.errors import InputError
from perdure.model import Model
from perdure.reliability.knowledge import Knowledge
from perdure.reliability.outcome import Outcome


def require_suitable(model: Model, updated: bool) -> None:
    raise InputError("analysis.method", "only auto is available")


def named_outcome(knowledge: Knowledge, name: str, key_year: int, heartbeat: Callable[[], None]) -> Outcome:
    raise InputError("analysis.method", "only auto is available")
