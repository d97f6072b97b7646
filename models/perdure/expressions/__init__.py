"""Formulas as graphs: written once, then evaluated by NumPy or, as a tape, inside the PyMC model."""

from perdure.expressions.graph import Node, Operand, constant, substitute, symbol
from perdure.expressions.parser import parse
from perdure.expressions.program import Program, evaluate

__all__ = ["Node", "Operand", "Program", "constant", "evaluate", "parse", "substitute", "symbol"]
