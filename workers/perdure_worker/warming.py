"""Imports and compiles all that an assessment needs, before there is a job to wait for it."""

import gc
import logging
import time

import perdure
from perdure.templates import bundled, expand
from perdure_service.usecases import templates

_PILES = {
    "horizon": 30,
    "variables": {
        "site": {"dist": "lognormal", "mean": 0.08, "cov": 0.4},
        "rate": {"dist": "lognormal", "mean": "site", "cov": 0.25, "per": "location"},
    },
    "loads": {"Q": {"dist": "gumbel", "mean": 4, "cov": 0.2}},
    "limit_states": {"bending": "12 - rate * t - Q"},
    "measurements": {"loss": {"of": "rate * t", "error": {"sd": 0.2}}},
    "inspections": [{"location": "A", "age": 10, "value": 0.7}, {"location": "B", "age": 10, "value": 0.9}],
}
log = logging.getLogger(__name__)


def warm_up() -> None:
    """Before the pool is forked, so that its processes and their replacements all start warm."""
    started = time.monotonic()
    try:
        templates.warm_up()
        perdure.assess(perdure.Case.parse(_PILES))
        # It counts failed members, which has a compiled loop of its own.
        perdure.assess(expand(bundled()["steel-atmospheric"].example))
    except Exception:
        # Jobs that need no sampler can still be done, and the others report their own failure.
        log.exception("The warm-up failed")
    else:
        log.info("Warmed up", extra={"fields": {"seconds": round(time.monotonic() - started, 1)}})
    # PyMC's objects last. Sweeping them would cost each process a copy of their memory, and a job half a second.
    gc.freeze()
