"""The PyMC model of a tape, compiled once for every case and kept in PyTensor's cache on disk.

`nutpie.compile_pymc_model` would wrap it anew in each process and for each dimension, at 10 s a time. So the two C
functions that nutpie calls are written here, for any dimension.
"""

import dataclasses
import hashlib
import inspect
import sys
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
import pymc as pm
import pytensor
from numba.extending import overload
from nutpie.compile_pymc import CompiledPyMCModel
from pytensor.graph import rewrite_graph
from pytensor.link.numba.cache import CACHED_SRC_FUNCTIONS

from perdure.basics.arrays import FloatArray
from perdure.inference import potential
from perdure.inference.recording import Tape

_DOUBLES = numba.types.CPointer(numba.float64)
_STEP_BACK = 3
"""What tells nutpie that a point is impossible, and that the chain may go on."""


def model_of(tape: Tape) -> CompiledPyMCModel:
    """As nutpie samples it. Chains start within a prior sd of the median, as PyMC's own do."""
    log_density, expand = compiled()
    size, sizes = tape.dimension, [len(tape.numbers), len(tape.steps), len(tape.picks), 0]
    integers = np.concatenate([tape.steps.ravel(), tape.picks]).astype(np.uint32)
    data = np.concatenate([np.array(sizes, np.uint32), tape.numbers.view(np.uint32), integers])
    # The other fields differ between versions of nutpie, and sampling reads none of them.
    fields = dict.fromkeys(field.name for field in dataclasses.fields(CompiledPyMCModel)) | {
        "compiled_logp_func": log_density,
        "compiled_expand_func": expand,
        "initial_point_func": lambda seed: np.random.default_rng(seed).uniform(-1, 1, size),
        "user_data": data,
        "_n_dim": size,
        "n_expanded": size,
        "shape_info": (["z"], [slice(0, size)], [(size,)]),
    }
    return CompiledPyMCModel(**fields)


@cache
def compiled() -> tuple[Any, Any]:
    """It takes some 15 s the first time on a machine, and a few milliseconds after that."""
    # The cache on disk must not outlive the code.
    source = inspect.getsource(sys.modules[__name__]) + potential.LogLikelihood.version
    version = hashlib.sha256(f"{source} {pm.__version__} {pytensor.__version__}".encode()).hexdigest()

    def c_function(function: Callable[..., int], *arguments: Any) -> Any:
        CACHED_SRC_FUNCTIONS[function] = version
        signature = numba.int64(numba.uint64, *arguments, numba.types.voidptr)
        return numba.cfunc(signature, cache=pytensor.config.numba__cache)(function)

    return (
        c_function(_log_density, _DOUBLES, _DOUBLES, _DOUBLES),
        c_function(_expand, numba.uint64, _DOUBLES, _DOUBLES),
    )


def _log_density(size: int, z: Any, gradient: Any, value: Any, data: Any) -> int:
    """`data` holds three lengths, and then the tape's numbers, steps and picks."""
    slots, steps, picks, _ = numba.carray(data, 4, np.int32)
    numbers = numba.carray(data, 2 + slots, np.float64)[2:]
    integers = numba.carray(data, 4 + 2 * slots + 6 * steps + picks, np.uint32)[4 + 2 * slots :]
    logp, slopes = _by_pymc(
        numba.carray(z, size),
        numbers,
        integers[: 6 * steps].reshape(-1, 6),
        integers[6 * steps :],
    )
    total = value[0] = logp.item()
    for i in range(size):
        gradient[i] = slopes[i]
        total += slopes[i]
    return 0 if np.isfinite(total) else _STEP_BACK


def _expand(size: int, _: int, z: Any, draw: Any, data: Any) -> int:
    """What is kept of a draw: z itself."""
    for i in range(size):
        draw[i] = z[i]
    return 0


def _by_pymc(z: FloatArray, numbers: FloatArray, steps: Any, picks: Any) -> Any:
    """The model's log density and its gradient. Numba asks for it only when the cache has none."""
    raise NotImplementedError


@overload(_by_pymc, strict=False)  # type: ignore[untyped-decorator]
def _in_numba(*_: Any) -> Callable[..., Any]:
    function = _from_model()
    return lambda z, numbers, steps, picks: function(z, numbers, steps, picks)


@cache
def _from_model() -> Any:
    """Independent standard normals, whatever the priors' scales and families, and the readings as a potential."""
    with warnings.catch_warnings(), pytensor.config.change_flags(cxx=""), pm.Model() as model:
        # Numba does the work, so PyTensor's remarks on its other back ends do not apply.
        warnings.filterwarnings("ignore", module="pytensor")
        size = pytensor.shared(np.int64(2))
        # Not `pm.Data`, which would make the unsigned integers floats.
        data = [
            pytensor.shared(np.zeros(0), "numbers"),
            pytensor.shared(np.zeros((0, 6), dtype=np.uint32), "steps"),
            pytensor.shared(np.zeros(0, dtype=np.uint32), "picks"),
        ]
        pm.Potential("readings", potential.LogLikelihood()(pm.Normal("z", shape=(size,)), *data)[0])
        [z], logp = model.value_vars, rewrite_graph(model.logp(), include=["canonicalize", "stabilize"])
        inputs = {shared: shared.type() for shared in data}
        return pm.pytensorf.compile(
            [z, *inputs.values()],
            [logp, pytensor.grad(logp, z)],
            givens=inputs | {size: z.shape[0]},
            mode="NUMBA",
        ).vm.jit_fn
