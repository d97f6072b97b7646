"""Tests that need something outside Python skip without it, except where skipping is forbidden."""

import os

import pytest


def need(present, reason):
    if present:
        return
    if os.environ.get("PERDURE_NO_SKIPS"):
        pytest.fail(reason)
    pytest.skip(reason, allow_module_level=True)
