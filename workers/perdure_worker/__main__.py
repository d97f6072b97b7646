"""Started by `perdure worker`, `perdure beat` and `perdure serve`, with Celery's own arguments."""

import os
import signal
import sys
import threading

from perdure_service.settings import load_settings
from perdure_worker.tasks import create_app


def end_with_supervisor() -> None:
    """Standard input is a pipe from the supervisor, and closes when that dies."""
    os.read(0, 1)
    os.killpg(os.getpid(), signal.SIGKILL)


arguments = sys.argv[1:]
if arguments[0] == "worker":
    threading.Thread(target=end_with_supervisor, daemon=True).start()
    arguments += ["--pool=prefork", "--without-gossip", "--without-mingle", "--without-heartbeat"]
create_app(load_settings()).start(["--quiet", *arguments])
