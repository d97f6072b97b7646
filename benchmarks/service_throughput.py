"""A portfolio through REST, Redis, PostgreSQL and two workers, beside a bare loop on one core.

The assets are the made-up register's, from the three cheapest templates, and some have readings. With --all-templates
they are the examples of all eight, in equal numbers. The service's time runs from the upload of the register to the
last result. Both sides are warm. The workers' memory is followed as they go.

Two bare loops, each on half of the assets, show what two cores of this machine can give at best.
"""

import argparse
import contextlib
import multiprocessing
import os
import random
import re
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import psutil
from sqlalchemy import select

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import perdure
from perdure.templates import as_text, bundled
from perdure_service import made_up
from perdure_service.store.tables import JobRow
from perdure_service.supervisor import ONE_THREAD
from perdure_service.usecases.exports import csv_lines
from perdure_service.usecases.inputs import job_input
from perdure_worker.warming import warm_up
from service.driving import ok
from service.servers import Postgres, Redis, Site, until

VARIED = {
    "concrete-carbonation": "cover",
    "concrete-chloride": "cover",
    "pipeline-defect": "wall",
    "reserve-loss": "reserve",
    "steel-atmospheric": "thickness",
    "steel-pile-wall": "thickness",
    "wall-thickness": "nominal_thickness",
    "welded-detail": "stress_range",
}
"""The input by which each asset differs from its template's example, so that no two share a prior."""


def of_all_templates(count):
    rng, templates, rows = random.Random(1), list(bundled().values()), []
    for number in range(count):
        template = templates[number % len(templates)]
        cells = {name: as_text(value) for name, value in template.example["inputs"].items()}
        cells[VARIED[template.name]] = scaled(cells[VARIED[template.name]], rng.uniform(0.95, 1.05))
        year = template.example["commissioned"]
        rows.append({"external_id": f"A-{number}", "template": template.name, "commissioned": year} | cells)
    headings = list(dict.fromkeys(name for row in rows for name in row))
    return made_up.Sheets(csv_lines([headings, *(map(row.get, headings) for row in rows)]).encode(), b"")


def scaled(text, factor):
    return re.sub(r"[\d.]+", lambda number: f"{float(number[0]) * factor:.5f}", text)


def bare_loop(assets, core, all_warm):
    """The seconds, and the CPU seconds."""
    if hasattr(os, "sched_setaffinity"):
        cores = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(0, {cores[core % len(cores)]})
    warm_up()
    all_warm.wait(600)
    start, used = time.perf_counter(), time.process_time()
    for case, readings in assets:
        perdure.assess(case, readings)
    return time.perf_counter() - start, time.process_time() - used


def in_new_processes(*shares):
    context = multiprocessing.get_context("spawn")
    with context.Manager() as manager, ProcessPoolExecutor(len(shares), context) as pool:
        all_warm = manager.Barrier(len(shares))
        loops = [pool.submit(bare_loop, share, core, all_warm) for core, share in enumerate(shares)]
        seconds, cpu = zip(*(loop.result() for loop in loops), strict=True)
    # The mean: with one queue for both, neither would end before the other.
    return np.mean(seconds), sum(cpu)


def upload(client, sheets):
    for path, content in (("register", sheets.register), ("inspections", sheets.readings)):
        if content:
            ok(client.post(f"/v1/portfolio/{path}?assess=false", files={"file": (f"{path}.csv", content)}))


def assess_all(client, count):
    """Runs the portfolio, and yields its progress as it goes."""
    run, start = ok(client.post("/v1/portfolio/runs")), time.monotonic()
    while run["status"] != "finished" and (taken := time.monotonic() - start) < 600 + 10 * count:
        # Asking takes time from the workers, so it is done often only near the end.
        left = taken * (1 / run["progress"] - 1) if run["progress"] else 1
        time.sleep(np.clip(left / 3, 0.1, 2))
        run = ok(client.get(f"/v1/portfolio/runs/{run['id']}"))
        yield run["progress"]
    assert run["jobs"] == {"succeeded": count}, run


def assessed(service):
    """The very cases and readings that the workers were given."""
    with service.read() as tx:
        given = [
            job_input(tx, job)[0] for job in tx.session.scalars(select(JobRow).order_by(JobRow.id)).all()
        ]
    return [(each.case, each.inspections) for each in given]


def largest(workers):
    """The megabytes and the id of each worker's largest process: the one that computes."""
    families = (psutil.Process(worker.pid).children(recursive=True) for worker in workers)
    return [max((p.memory_info().rss / 2**20, p.pid) for p in family) for family in families]


def cpu_seconds():
    """Of this process and every one started from it: the service, PostgreSQL and Redis."""
    total = time.process_time()
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])
    return total


def through_service(sheets, count):
    """The seconds and CPU seconds of the upload and of the run; memory at each tenth of the run; and the assets."""
    with contextlib.ExitStack() as stack:
        postgres, redis = (stack.enter_context(contextlib.closing(kind())) for kind in (Postgres, Redis))
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        servers = {"database_url": postgres.new_database(), "broker_url": redis.url}
        site = stack.enter_context(Site(folder, warm_up=True, **servers))
        site.serve()
        site.start("beat")
        workers = [site.start("worker") for _ in range(2)]
        until(lambda: site.client.get("/readyz").json()["workers"] == len(workers), 300)
        marks, memory = [], {}

        def mark():
            marks.append((time.perf_counter(), cpu_seconds()))

        mark()
        upload(site.client, sheets)
        mark()
        for progress in assess_all(site.client, count):
            if (tenth := int(progress * 10)) not in memory:
                with contextlib.suppress(psutil.NoSuchProcess):
                    memory[tenth] = largest(workers)
        mark()
        return np.diff(marks, axis=0), memory, assessed(site.service)


def main(count, all_templates):
    os.environ.update(ONE_THREAD)
    sheets = of_all_templates(count) if all_templates else made_up.sheets(count)
    (uploading, running), memory, assets = through_service(sheets, count)
    bare, pair = in_new_processes(assets), in_new_processes(assets[: count // 2], assets[count // 2 :])

    print(f"{f'{count:,} assets':20} {'seconds':>8} {'CPU ms an asset':>16}")
    for name, (seconds, cpu) in {
        "bare loop": bare,
        "two bare loops": pair,
        "service, run": running,
        "service, upload": uploading,
    }.items():
        print(f"{name:20} {seconds:8.1f} {cpu / count * 1e3:16.1f}")
    print(
        f"throughput ratio: {bare[0] / running[0]:.2f}; "
        f"with the upload of assets and readings {bare[0] / (running[0] + uploading[0]):.2f}; "
        f"of two bare loops {bare[0] / pair[0]:.2f}"
    )
    for tenth, processes in memory.items():
        sizes = ", ".join(f"{size:.0f} MB (process {pid})" for size, pid in processes)
        print(f"{tenth * 10:3} % done: {sizes}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--assets", type=int, default=1000)
    parser.add_argument("--all-templates", action="store_true")
    arguments = parser.parse_args()
    main(arguments.assets, arguments.all_templates)
