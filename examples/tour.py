"""Starts the service, assesses the marine pier over REST, offers a portfolio, and serves until Ctrl-C.

`make run` runs this. Its arguments go to `perdure serve`. The store is always the embedded one,
as the examples are made up.
"""

import os
import signal
import subprocess
import sys
import time

import httpx

import perdure
from perdure.examples import examples
from perdure_service import made_up
from perdure_service.cli.summary import show


class NotAssessed(Exception):
    """As when the store has API keys by now, or the example was archived."""


def assessed(api):
    example = examples()["marine-pier"]
    new = {
        "name": example.title,
        "external_id": "example-marine-pier",
        "case": perdure.load_case(example.case).document(),
    }
    [asset] = api.post("/v1/portfolio/imports", json={"assets": [new]}).json()["assets"]
    api.post(
        f"/v1/assets/{asset['id']}/uploads",
        files={"file": ("cores.csv", example.inspections.read_bytes())},
    )
    job, began = api.post(f"/v1/assets/{asset['id']}/assessments").json(), time.monotonic()
    while job["status"] in ("queued", "running"):
        doing = "The worker is starting" if job["status"] == "queued" else job["message"] or "Running"
        print(f"  {time.monotonic() - began:3.0f} s  {doing}", flush=True)
        job = api.get(f"/v1/assessments/{job['id']}", params={"wait": 5}).json()
    if job["status"] != "succeeded":
        raise NotAssessed(job["error"]["message"] if job["error"] else "It was cancelled.")
    return perdure.Result.model_validate(job["result"])


def offer_portfolio(api):
    if api.get("/v1/assets", params={"tag": "made-up", "limit": 1}).json()["items"]:
        return
    if not sys.stdin.isatty():
        print(f"\nA made-up portfolio of {made_up.SIZE} assets is offered under Import, at /import/register.")
        return
    print(f"\nThe pages are open at {api.base_url}.")
    print(f"Load a made-up portfolio of {made_up.SIZE} assets too? [y/N] ", end="", flush=True)
    if sys.stdin.readline().strip().lower().startswith("y"):
        sheets = made_up.sheets()
        api.post("/v1/portfolio/register?assess=false", files={"file": ("register.csv", sheets.register)})
        api.post("/v1/portfolio/inspections?assess=false", files={"file": ("readings.csv", sheets.readings)})
        run = api.post("/v1/portfolio/runs", params={"tag": "made-up"}).json()
        print(f"It is being assessed. Watch at {api.base_url.join('/?run=' + run['id'])}")


def check(response):
    if response.is_error:
        response.read()
        raise NotAssessed(response.json()["detail"])


def tour(address):
    print("Assessing the marine pier. The first time, compiling the sampler takes a while.\n", flush=True)
    with httpx.Client(
        base_url=address, timeout=60, event_hooks={"response": [check]}, trust_env=False
    ) as api:
        try:
            show(assessed(api))
            offer_portfolio(api)
        except NotAssessed as reason:
            print(f"The example was not assessed. {reason}")
    print(f"\nPerdure is at {address}, and its API at {address}/docs. Ctrl-C stops it.", flush=True)


def main():
    print("Starting the service.", flush=True)
    command = [sys.executable, "-m", "perdure_service", "serve", *sys.argv[1:]]
    quiet = {"PERDURE_LOG_FORMAT": "text", "PERDURE_LOG_LEVEL": "warning"}
    environment = quiet | dict(os.environ) | {"PERDURE_DATABASE_URL": "", "PERDURE_BROKER_URL": ""}
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as server:
        try:
            if not (started := server.stdout.readline()):
                sys.exit("The service did not start. For another port: make run PORT=8001")
            tour(started.split()[-1])
            sys.exit(server.wait())
        except KeyboardInterrupt:
            pass
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
