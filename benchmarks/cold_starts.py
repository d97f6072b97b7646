"""Whole commands in a new process, beside importing scipy.stats."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"
PERDURE = Path(sys.executable).with_name("perdure")


def seconds(command, repeats=5, **variables):
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"} | variables
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        subprocess.run(command, env=environment, check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


if __name__ == "__main__":
    base = seconds([sys.executable, "-c", "import scipy.stats"])

    def report(name, taken):
        print(f"{name:46}{taken:6.2f} s {taken / base:6.1f} times", flush=True)

    report("import scipy.stats", base)
    report("perdure --help", seconds([PERDURE, "--help"]))
    report("perdure calc", seconds([PERDURE, "calc", "target", "code=EN1990", "class=RC2"]))
    assess = [PERDURE, "assess", EXAMPLES / "sheet-pile/case.yaml"]
    report("perdure assess", seconds(assess))
    update = [*assess, "--inspections", EXAMPLES / "sheet-pile/inspections.csv"]
    with tempfile.TemporaryDirectory() as cache:
        flags = f"base_compiledir={cache}"
        report("perdure assess --inspections, empty cache", seconds(update, 1, PYTENSOR_FLAGS=flags))
        report("perdure assess --inspections, again", seconds(update, 3, PYTENSOR_FLAGS=flags))
