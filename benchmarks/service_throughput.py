"""A portfolio through REST, Redis, PostgreSQL and two workers, beside a bare loop on one core.

Each asset has 30 made-up readings and priors of its own. Both sides first warm up on other assets, which
compiles the sampler. The workers' memory is followed as they go.
"""

import argparse
import contextlib
import multiprocessing
import os
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import psutil

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import perdure
from assets import MODELS, asset
from perdure_service.supervisor import ONE_THREAD
from service.driving import ok
from service.servers import Postgres, Redis, Site


def bare_loop(*batches):
    """The seconds, and the CPU seconds, of each batch."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    times = []
    for batch in batches:
        start, used = time.perf_counter(), time.process_time()
        for case, rows in batch.values():
            perdure.assess(perdure.Case.parse(case), [perdure.Inspection.parse(row) for row in rows])
        times.append((time.perf_counter() - start, time.process_time() - used))
    return times


def in_new_process(*batches):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(bare_loop, *batches).result()


def upload(client, assets):
    """Returns their ids."""
    entries = [{"name": f"Asset {n}", "external_id": str(n), "case": case} for n, (case, _) in assets.items()]
    made = []
    for first in range(0, len(entries), 1000):
        batch = {"assets": entries[first : first + 1000]}
        made += ok(client.post("/v1/portfolio/imports", json=batch))["assets"]
    for entry in made:
        ok(client.post(f"/v1/assets/{entry['id']}/inspections", json=assets[int(entry["external_id"])][1]))
    return [entry["id"] for entry in made]


def assess_all(client, count):
    """Runs the portfolio, and yields its progress twice a second."""
    run, deadline = ok(client.post("/v1/portfolio/runs")), time.monotonic() + 600 + 10 * count
    while run["status"] != "finished" and time.monotonic() < deadline:
        time.sleep(0.5)
        run = ok(client.get(f"/v1/portfolio/runs/{run['id']}"))
        yield run["progress"]
    assert run["jobs"] == {"succeeded": count}, run


def largest(workers):
    """The megabytes and the id of each worker's largest process: the one that computes."""
    families = (psutil.Process(worker.pid).children(recursive=True) for worker in workers)
    return [max((p.memory_info().rss / 2**20, p.pid) for p in family) for family in families]


def cpu_seconds():
    """Of every process started from here: the service, PostgreSQL and Redis."""
    total = 0.0
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])
    return total


def through_service(warm_up, assets):
    """The seconds and CPU seconds of the warm-up, the upload and the run; and memory at each tenth of the run."""
    with contextlib.ExitStack() as stack:
        postgres, redis = (stack.enter_context(contextlib.closing(kind())) for kind in (Postgres, Redis))
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        site = stack.enter_context(Site(folder, database_url=postgres.new_database(), broker_url=redis.url))
        site.serve()
        site.start("beat")
        workers = [site.start("worker") for _ in range(2)]
        site.await_workers(2)
        marks, memory = [], {}

        def mark():
            marks.append((time.perf_counter(), cpu_seconds()))

        mark()
        warmed = upload(site.client, warm_up)
        list(assess_all(site.client, len(warm_up)))
        for identifier in warmed:
            ok(site.client.delete(f"/v1/assets/{identifier}"))
        mark()
        upload(site.client, assets)
        mark()
        for progress in assess_all(site.client, len(assets)):
            if (tenth := int(progress * 10)) not in memory:
                with contextlib.suppress(psutil.NoSuchProcess):
                    memory[tenth] = largest(workers)
        mark()
    return np.diff(marks, axis=0), memory


def main(count):
    os.environ.update(ONE_THREAD)
    assets = {number: asset(number) for number in range(count)}
    # Several of each model in a row, so that both workers meet it.
    extra = sorted(range(count, count + 6 * len(MODELS)), key=lambda number: number % len(MODELS))
    warm_up = {number: asset(number) for number in extra}
    bare_warming, bare = in_new_process(warm_up, assets)
    (warming, uploading, running), memory = through_service(warm_up, assets)

    print(f"{f'{count:,} assets':20} {'seconds':>8} {'CPU ms an asset':>16}")
    for name, (seconds, cpu) in {
        "bare loop": bare,
        "service, run": running,
        "service, upload": uploading,
    }.items():
        print(f"{name:20} {seconds:8.1f} {cpu / count * 1e3:16.0f}")
    print(f"warm-up: bare loop {bare_warming[0]:.0f} s, service {warming[0]:.0f} s")
    print(
        f"throughput ratio: {bare[0] / running[0]:.2f}; "
        f"with the upload of assets and readings {bare[0] / (running[0] + uploading[0]):.2f}"
    )
    for tenth, processes in memory.items():
        sizes = ", ".join(f"{size:.0f} MB (process {pid})" for size, pid in processes)
        print(f"{tenth * 10:3} % done: {sizes}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--assets", type=int, default=1000)
    main(parser.parse_args().assets)
