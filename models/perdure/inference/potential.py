"""A tape as a PyTensor operation, for a PyMC model to hold."""

import hashlib
import inspect
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_default_op_cache_key

from perdure.expressions.compiled import jit
from perdure.inference import playback, recording
from perdure.inference.playback import value_and_gradient


class LogLikelihood(Op):  # type: ignore[misc]
    """From z and the arrays of a tape to its value and gradient."""

    __props__ = ("version",)
    # PyTensor's cache on disk is keyed by this, and must not outlive the code.
    version = hashlib.sha256(
        "".join([*map(inspect.getsource, (playback, recording)), jit.VERSION]).encode()
    ).hexdigest()

    def make_node(self, *inputs: Any) -> Any:
        return Apply(self, inputs, [pt.dscalar(), inputs[0].type()])

    def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
        value, outputs[1][0] = value_and_gradient(*inputs)
        outputs[0][0] = np.asarray(value)

    def connection_pattern(self, node: Any) -> list[list[bool]]:
        return [[i == 0, False] for i in range(len(node.inputs))]

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        return [cotangents[0] * outputs[1], *(DisconnectedType()() for _ in inputs[1:])]

    L_op = pullback  # Its name before PyTensor 3.


def _in_numba(op: LogLikelihood, **_: Any) -> Any:
    def log_likelihood(z: Any, numbers: Any, steps: Any, picks: Any) -> Any:
        value, gradient = value_and_gradient(z, numbers, steps, picks)
        return np.asarray(value), gradient

    return numba_njit(log_likelihood)


register_funcify_default_op_cache_key(LogLikelihood)(_in_numba)
