"""Started by `perdure worker`, `perdure beat` and `perdure serve`, with Celery's own arguments."""

import os
import signal
import sys
import threading
import warnings

from perdure_service.broker import MAIN
from perdure_service.logs import configure_logs
from perdure_service.service import Service
from perdure_service.settings import load_settings
from perdure_worker.tasks import create_app
from perdure_worker.warming import warm_up


def end_with_supervisor() -> None:
    """Standard input is a pipe from the supervisor, and closes when that dies."""
    os.read(0, 1)
    os.killpg(os.getpid(), signal.SIGKILL)


settings, arguments = load_settings(), sys.argv[1:]
configure_logs(settings)
# Celery's concern is pickled messages, and these are JSON. deploy/ does not run as root either way.
warnings.filterwarnings("ignore", "You're running the worker with superuser")
if arguments[0] == "worker":
    threading.Thread(target=end_with_supervisor, daemon=True).start()
    arguments += ["--pool=prefork", "--without-gossip", "--without-mingle", "--without-heartbeat"]
    if settings.warm_up and f"--queues={MAIN}" in arguments:
        Service(settings).close()  # Imports the store's driver once for all forks, and connects to nothing.
        warm_up()
create_app(settings).start(["--quiet", *arguments])
