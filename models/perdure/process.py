"""What a process tells the library about itself."""

from contextvars import ContextVar

UNCOMPILED_RUNS = ContextVar("uncompiled_runs", default=0)
"""How many small posteriors to sample before compiling the sampler: a command that soon ends allows a few."""
