"""The message broker.

A message says only "there may be work": the job itself is claimed from the store. So a message that is lost
costs a moment, and one that comes twice, as after Redis's visibility timeout, finds nothing to do.
"""

import logging
import time
import uuid
from pathlib import Path

from celery import Celery
from kombu.exceptions import OperationalError
from kombu.transport import filesystem
from kombu.utils import json
from redis import RedisError

from perdure_service.settings import Settings

WORK = "perdure.work"
MAIN, EXPRESS = "main", "express"
"""The queues. Express serves the schedule, webhooks, and whoever is waiting while main is busy."""

_UNREACHABLE = (OperationalError, RedisError, OSError)
log = logging.getLogger(__name__)


class FolderChannel(filesystem.Channel):  # type: ignore[misc]
    def _put(self, queue: str, payload: object, **_: object) -> None:
        # kombu writes in place, and a worker that picks up the half-written file crashes.
        draft = Path(self.data_folder_out) / f"{time.time_ns()}_{uuid.uuid4()}"
        draft.write_text(json.dumps(payload), encoding="utf-8")
        draft.rename(draft.with_suffix(f".{queue}.msg"))


class FolderTransport(filesystem.Transport):  # type: ignore[misc]
    Channel = FolderChannel


def celery_app(settings: Settings) -> Celery:
    app = Celery("perdure", set_as_current=False)
    app.conf.update(accept_content=["json"], task_ignore_result=True, task_default_queue=MAIN)
    if settings.broker_url:
        app.conf.broker_url = settings.broker_url
        app.conf.broker_transport_options = {
            "global_keyprefix": settings.broker_prefix,
            "socket_connect_timeout": 2,
            "socket_timeout": 5,
        }
    else:
        folder = settings.data.resolve() / "messages"
        folder.mkdir(parents=True, exist_ok=True)
        app.conf.broker_url = "filesystem://localhost"
        app.conf.broker_transport = f"{__name__}:FolderTransport"
        app.conf.broker_transport_options = {
            "data_folder_in": str(folder),
            "data_folder_out": str(folder),
            "control_folder": str(folder.with_name("exchanges")),
            "polling_interval": 0.02,
        }
    return app


class Broker:
    """The sending side, which never waits for a broker that is down."""

    def __init__(self, settings: Settings) -> None:
        self._app = celery_app(settings)
        self._app.conf.broker_transport_options["max_retries"] = 0

    def wake(self, queue: str = MAIN) -> bool:
        try:
            self._app.send_task(WORK, queue=queue, retry=False, ignore_result=True)
        except _UNREACHABLE as error:
            log.warning("The broker is out of reach, so queued jobs wait for it: %s", error)
            return False
        return True

    def reachable(self) -> bool:
        try:
            with self._app.connection_for_write() as connection:
                connection.ensure_connection(max_retries=0).channel().close()
        except _UNREACHABLE:
            return False
        return True

    def close(self) -> None:
        self._app.close()
