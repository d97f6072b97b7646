"""The PyMC model of a blueprint, compiled once and sampled by nutpie."""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from perdure.arrays import FloatArray, IntArray
from perdure.expressions import Node, Program
from perdure.expressions.program import hoisted
from perdure.updating.blueprint import Blueprint

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)  # ArviZ announces its next version on import.
    import arviz
    import nutpie
    import pymc as pm
    import pytensor
    import xarray

    from perdure.updating.tensors import PYTENSOR, Held

CHAINS = 4
_COMPILED_MODELS = 16
_DIFFERENCE = 1e-7


@dataclass(frozen=True)
class Run:
    scores: FloatArray
    """As (chains, draws, scores): the global ones, then each local variable's at every location."""
    r_hat: FloatArray
    ess: FloatArray
    """The lesser of bulk and tail."""
    divergences: int


def sample(blueprint: Blueprint, data: dict[str, FloatArray | IntArray], seed: int, thorough: bool) -> Run:
    model = compiled(blueprint)
    for name, values in data.items():
        with suppress(KeyError):  # Compiling drops the data that a structure does not read.
            model = model.with_data(**{name: values})
    settings = (
        {"draws": 4000, "tune": 2000, "target_accept": 0.97} if thorough else {"draws": 1000, "tune": 400}
    )
    trace = nutpie.sample(
        model,
        chains=CHAINS,
        cores=1,
        seed=seed,
        progress_bar=False,
        save_warmup=False,
        **settings,
    )
    z = np.asarray(trace["posterior"]["z"])
    own = z[..., blueprint.shared :].reshape(*z.shape[:2], blueprint.own, blueprint.locations)
    shared = z[..., : blueprint.shared] @ data["global_root"].T
    scores = np.concatenate([shared, (data["local_root"] @ own).reshape(*z.shape[:2], -1)], axis=2)
    chains = xarray.Dataset({"u": (("chain", "draw", "score"), scores)})
    with np.errstate(all="ignore"):
        r_hat = arviz.rhat(chains)["u"].to_numpy()
        ess = np.minimum(arviz.ess(chains)["u"].to_numpy(), arviz.ess(chains, method="tail")["u"].to_numpy())
    return Run(scores, r_hat, ess, int(np.sum(np.asarray(trace["sample_stats"]["diverging"]))))


@lru_cache(maxsize=_COMPILED_MODELS)
def compiled(blueprint: Blueprint) -> Any:
    with warnings.catch_warnings(), pytensor.config.change_flags(cxx=""):
        # Numba does the work, so PyTensor's remarks on its other back ends do not apply.
        warnings.filterwarnings("ignore", module="pytensor")
        return nutpie.compile_pymc_model(_pymc_model(blueprint), freeze_model=False)


def _pymc_model(blueprint: Blueprint) -> Any:
    """Independent standard normals, whatever the priors' scales and families, and the readings as a potential.

    The likelihood's gradient comes from differences, all taken in one pass. PyTensor's own would be NaN wherever
    a clamp meets a square root, and a sampler stays exact with a gradient that is not.
    """
    shared, own = blueprint.shared, blueprint.own
    nudges = _DIFFERENCE * np.eye(1 + shared + own, shared + own, -1)
    with pm.Model() as model:
        z = pm.Normal("z", shape=shared + own * blueprint.locations)
        held, numbers = Held()(z), pm.Data("numbers", np.ones(blueprint.numbers))
        values = {f"number:{i}": numbers[i] for i in range(blueprint.numbers)}
        for kind, count, first in (("global", shared, 0), ("local", own, shared)):
            root = pm.Data(f"{kind}_root", np.eye(count)) if count > 1 else np.eye(1)
            nudged = [
                _coordinate(blueprint, held, first + i) + nudges[:, first + i, None] for i in range(count)
            ]
            values |= {f"{kind}:{i}": sum(root[i, j] * nudged[j] for j in range(i + 1)) for i in range(count)}
        total = 0
        for group in range(len(blueprint.graphs)):
            places = pm.Data(f"places:{group}", np.zeros(2, dtype=np.intp))
            terms = _terms(blueprint.graphs[group], values, places)
            sums = terms.sum(axis=1)
            total += sums[0] + ((z - held)[:shared] * (sums[1 : 1 + shared] - sums[0])).sum() / _DIFFERENCE
            for i in range(shared, shared + own):
                total += (
                    _coordinate(blueprint, z - held, i)[places] * (terms[1 + i] - terms[0])
                ).sum() / _DIFFERENCE
        pm.Potential("readings", total)
    return model


def _coordinate(blueprint: Blueprint, z: Any, index: int) -> Any:
    """A global variable's entry of z, or a local one's entries."""
    if index < blueprint.shared:
        return z[index]
    start = blueprint.shared + (index - blueprint.shared) * blueprint.locations
    return z[start : start + blueprint.locations]


def _terms(graph: Node, values: dict[str, Any], places: Any) -> Any:
    """The log likelihood as (nudges, rows)."""
    names = sorted(name for name in graph.names if name.startswith("column:"))
    columns = {name: pm.Data(name, np.ones(2)) for name in names}
    parts = hoisted([graph], varying=names)
    once = Program(parts, operations=PYTENSOR)(values)
    local = [any(name.startswith("local:") for name in part.names) for part in parts]
    given = {part: x[:, places] if own else x for part, x, own in zip(parts, once, local, strict=True)}
    (terms,) = Program([graph], given=parts, operations=PYTENSOR)(columns, given)
    # Found / not found at no particular age holds no column, but still counts once for each row.
    return terms if names or any(local) else terms * places.shape[0]
