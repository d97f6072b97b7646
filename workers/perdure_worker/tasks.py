"""The Celery tasks and their schedule."""

from functools import cache
from typing import Any

from billiard.util import get_logger
from celery import Celery, signals

from perdure_service.broker import EXPRESS, WORK, celery_app
from perdure_service.service import Service
from perdure_service.settings import Settings
from perdure_service.usecases import delivery, housekeeping, portfolio, running


def create_app(settings: Settings) -> Celery:
    @cache
    def service() -> Service:
        """Made in the process that runs the task: a connection must not cross a fork."""
        return Service(settings)

    def work(task: Any) -> None:
        running.work(service(), task.request.hostname)

    def run_schedules() -> None:
        portfolio.run_schedules(service())

    def deliver_webhooks() -> None:
        delivery.deliver_due(service())

    def tidy() -> None:
        with service().write() as tx:
            housekeeping.tidy(tx)

    app = celery_app(settings)
    app.task(work, name=WORK, bind=True)
    schedule = {}
    tick = settings.tick_seconds
    for function, seconds, limit in (
        (run_schedules, tick, None),
        (deliver_webhooks, tick, 60),
        (tidy, 3600, None),
    ):
        name = app.task(function, name=f"perdure.{function.__name__}", time_limit=limit).name
        options = {"queue": EXPRESS, "expires": max(seconds, 60)}
        schedule[name] = {"task": name, "schedule": seconds, "options": options}
    app.conf.update(
        beat_schedule=schedule,
        # The assets' schedules are in the store, so beat has nothing to remember.
        beat_scheduler="celery.beat:Scheduler",
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_remote_control=False,
        worker_max_memory_per_child=settings.recycle_mb * 1024,
        # On the filesystem transport a full prefetch stalls the worker for two seconds.
        worker_prefetch_multiplier=1 if settings.broker_url else 0,
    )
    signals.setup_logging.connect(_keep_logs)
    return app


def _keep_logs(**_: object) -> None:
    """With this connected, Celery leaves the logs as they are. It has just cut off its pool's, though."""
    get_logger().propagate = True
