"""Starts the service, assesses the marine pier over REST, and then serves until Ctrl-C. `make run` runs this.

Its arguments go to `perdure serve`.
"""

import os
import subprocess
import sys

import httpx

import perdure
from perdure.examples import examples
from perdure_service.cli.summary import show


def assessed(api):
    example = examples()["marine-pier"]
    known = api.get("/v1/assets", params={"external_id": "example-marine-pier"}).json()["items"]
    new = {
        "name": example.title,
        "external_id": "example-marine-pier",
        "case": perdure.load_case(example.case).document(),
    }
    asset = known[0] if known else api.post("/v1/assets", json=new).json()
    api.post(
        f"/v1/assets/{asset['id']}/inspections",
        files={"file": ("cores.csv", example.inspections.read_bytes())},
    )
    job = api.post(f"/v1/assets/{asset['id']}/assessments").json()
    while job["status"] in ("queued", "running"):
        job = api.get(f"/v1/assessments/{job['id']}", params={"wait": 20}).json()
    if job["status"] != "succeeded":
        sys.exit(f"The assessment {job['status']}: {job['error']}")
    return perdure.Result.model_validate(job["result"])


def main():
    command = [sys.executable, "-m", "perdure_service", "serve", *sys.argv[1:]]
    quiet = {"PERDURE_LOG_FORMAT": "text", "PERDURE_LOG_LEVEL": "warning"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=quiet | os.environ) as server:
        try:
            if not (started := server.stdout.readline()):
                sys.exit(server.wait())
            address = started.split()[-1]
            print(
                "Assessing the marine pier. Its model is compiled first, which takes some seconds.\n",
                flush=True,
            )
            hooks = {"response": [httpx.Response.raise_for_status]}
            with httpx.Client(base_url=address, timeout=60, event_hooks=hooks, trust_env=False) as api:
                show(assessed(api))
            print(f"\nPerdure is at {address}, and its API at {address}/docs. Ctrl-C stops it.", flush=True)
            server.wait()
        except KeyboardInterrupt:
            pass
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
