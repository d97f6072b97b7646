"""When to repair and when to inspect one structure, and how to share a budget among many."""

from perdure.planning.checks import validate_plan
from perdure.planning.documents import Plan, Programme
from perdure.planning.planner import plan
from perdure.planning.portfolio import programme

__all__ = ["Plan", "Programme", "plan", "programme", "validate_plan"]
