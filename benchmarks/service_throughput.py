"""A portfolio through REST, Redis, PostgreSQL and two workers, beside a bare loop on one core.

Each asset has 30 made-up readings and priors of its own. Both sides start in new processes, after a first
pass has filled the caches on disk. The workers' memory is followed as they go.
"""

import argparse
import contextlib
import multiprocessing
import os
import random
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import psutil

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import perdure
from perdure.expressions import evaluate
from perdure.model import compile_case
from perdure_service.supervisor import ONE_THREAD
from service.driving import ok
from service.servers import Postgres, Redis, Site

# Each model, the means of its random a and b, the limit state, and the error of a reading.
MODELS = [
    ({"model": "linear_decay", "initial": "a", "rate": "b"}, (300, 1), "x - S", 10),
    ({"model": "reserve_loss", "initial": "a", "k": "b", "n": 1.5}, (300, 4e-4), "x - S", 10),
    ({"model": "power_law", "rate": "b", "exponent": 0.7}, (300, 4), "a - x - S", 5),
    ({"model": "chloride", "depth": 50, "surface": "a", "diffusion": "b"}, (3, 10), "1.2 - x", 0.05),
    (
        {"model": "carbonation", "inverse_resistance": "b", "humidity": 70, "curing_days": 3},
        (40, 3000),
        "a - x",
        1,
    ),
]


def asset(number):
    rng = random.Random(number)
    model, means, g, error = MODELS[number % len(MODELS)]
    variables = {
        name: {"dist": "lognormal", "mean": mean * rng.uniform(0.9, 1.1), "cov": cov}
        for name, mean, cov in zip("ab", means, (0.1, 0.3), strict=True)
    }
    loaded = "S" in g
    case = {
        "horizon": 100,
        "age": 30,
        "target": {"beta": 3.8 if loaded else 1.3, "kind": "cumulative"},
        "variables": variables,
        "loads": {"S": {"dist": "gumbel", "mean": 100, "cov": 0.15}} if loaded else {},
        "quantities": {"x": model},
        "limit_states": {"g": g},
        "measurements": {"x": {"of": "x", "error": {"sd": error}}},
    }
    compiled = compile_case(perdure.Case.parse(case))
    truth = compiled.values({name: rng.gauss() for name in variables})
    rows = [
        {"age": age, "value": rng.gauss(float(evaluate(compiled.quantities["x"], truth | {"t": age})), error)}
        for age in (10.0, 20.0, 30.0) * 10
    ]
    return case, rows


def bare_loop(assets):
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    start = time.perf_counter()
    for case, rows in assets:
        perdure.assess(perdure.Case.parse(case), [perdure.Inspection.parse(row) for row in rows])
    return time.perf_counter() - start


def in_new_process(assets):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(bare_loop, assets).result()


def upload(client, assets):
    for first in range(0, len(assets), 1000):
        batch = dict(enumerate(assets[first : first + 1000], first))
        entries = [
            {"name": f"Asset {n}", "external_id": str(n), "case": case} for n, (case, _) in batch.items()
        ]
        for made in ok(client.post("/v1/portfolio/imports", json={"assets": entries}))["assets"]:
            ok(client.post(f"/v1/assets/{made['id']}/inspections", json=batch[int(made["external_id"])][1]))


def largest(workers):
    """The process id and the megabytes of each worker's largest process: the one that computes."""
    families = (psutil.Process(worker.pid).children(recursive=True) for worker in workers)
    return [max((p.memory_info().rss / 2**20, p.pid) for p in family)[::-1] for family in families]


def through_service(assets):
    """Seconds of the upload and of the run, and the workers' memory at each tenth of the run."""
    with contextlib.ExitStack() as stack:
        postgres, redis = (stack.enter_context(contextlib.closing(kind())) for kind in (Postgres, Redis))
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        site = stack.enter_context(Site(folder, database_url=postgres.new_database(), broker_url=redis.url))
        site.serve()
        site.start("beat")
        workers = [site.start("worker") for _ in range(2)]
        site.await_workers(2)
        start = time.perf_counter()
        upload(site.client, assets)
        uploaded, memory = time.perf_counter(), {}
        run = ok(site.client.post("/v1/portfolio/runs"))
        while run["status"] != "finished" and time.perf_counter() < uploaded + 600 + 10 * len(assets):
            time.sleep(0.5)
            run = ok(site.client.get(f"/v1/portfolio/runs/{run['id']}"))
            if (tenth := int(run["progress"] * 10)) not in memory:
                with contextlib.suppress(psutil.NoSuchProcess):
                    memory[tenth] = largest(workers)
        assert run["jobs"] == {"succeeded": len(assets)}, run
        return uploaded - start, time.perf_counter() - uploaded, memory


def main(count):
    os.environ.update(ONE_THREAD)
    assets = [asset(number) for number in range(count)]
    in_new_process(assets[: len(MODELS)])
    bare = in_new_process(assets)
    uploading, running, memory = through_service(assets)
    print(f"{count:,} assets: bare loop {bare:.1f} s; service {running:.1f} s, uploads {uploading:.1f} s")
    print(f"throughput ratio: {bare / running:.2f} ({bare / (running + uploading):.2f} with uploads)")
    for tenth, processes in memory.items():
        print(
            f"{tenth * 10:3} % done: "
            + ", ".join(f"{size:.0f} MB (process {pid})" for pid, size in processes)
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--assets", type=int, default=1000)
    main(parser.parse_args().assets)
