"""Formulas as graphs: written once, then evaluated by NumPy or by PyTensor."""

from perdure.expressions.graph import Node, Operand, constant, substitute, symbol
from perdure.expressions.parser import parse
from perdure.expressions.program import Program, evaluate

__all__ = ["Node", "Operand", "Program", "constant", "evaluate", "parse", "substitute", "symbol"]
