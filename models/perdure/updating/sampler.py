"""The PyMC model of a blueprint, compiled once and sampled by nutpie."""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from perdure.arrays import FloatArray, IntArray
from perdure.expressions import Program
from perdure.expressions.program import hoisted
from perdure.updating.blueprint import Blueprint

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)  # ArviZ announces its next version on import.
    import arviz
    import nutpie
    import pymc as pm
    import xarray

    from perdure.updating.tensors import PYTENSOR

CHAINS = 4
_COMPILED_MODELS = 16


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
    return nutpie.compile_pymc_model(_pymc_model(blueprint), freeze_model=False)


def _pymc_model(blueprint: Blueprint) -> Any:
    shared, own, locations = blueprint.shared, blueprint.own, blueprint.locations
    with pm.Model() as model:
        numbers = pm.Data("numbers", np.ones(blueprint.numbers))
        values = {f"number:{i}": numbers[i] for i in range(blueprint.numbers)}
        # Sampled as independent standard normals, whatever the priors' scales and families.
        z = pm.Normal("z", shape=shared + own * locations)
        for kind, count, block in (
            ("global", shared, z[:shared]),
            ("local", own, z[shared:].reshape((own, locations))),
        ):
            if count:
                root = pm.Data(f"{kind}_root", np.eye(count))
                mixed = [sum(root[i, j] * block[j] for j in range(i + 1)) for i in range(count)]
                values |= {f"{kind}:{i}": u for i, u in enumerate(mixed)}
        pm.Potential(
            "readings", sum(_log_likelihood(blueprint, g, values) for g in range(len(blueprint.graphs)))
        )
    return model


def _log_likelihood(blueprint: Blueprint, group: int, values: dict[str, Any]) -> Any:
    graph = blueprint.graphs[group]
    names = sorted(name for name in graph.names if name.startswith("column:"))
    columns = {name: pm.Data(name, np.ones(2)) for name in names}
    places = pm.Data(f"places:{group}", np.zeros(2, dtype=np.intp))
    parts = hoisted([graph], varying=names)
    once = Program(parts, operations=PYTENSOR)(values)
    given = {part: x[places] if x.ndim else x for part, x in zip(parts, once, strict=True)}
    (terms,) = Program([graph], given=parts, operations=PYTENSOR)(columns, given)
    # Found / not found at no particular age holds no column, but still counts once for each row.
    return terms.sum() if terms.ndim else terms * places.shape[0]
