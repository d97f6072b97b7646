"""Distributions as expression graphs, each exact in both tails."""

from perdure.distributions.building import build
from perdure.distributions.families import Distribution, to_normal

__all__ = ["Distribution", "build", "to_normal"]
