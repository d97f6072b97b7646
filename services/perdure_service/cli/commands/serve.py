"""The long-running commands."""

import gc
import os
import signal
import socket
import threading
from typing import TYPE_CHECKING, Annotated

import typer

from perdure import InputError
from perdure_service.cli.store import SERVICE, Data, opened

if TYPE_CHECKING:
    from perdure_service.service import Service

app = typer.Typer()


@app.command(rich_help_panel=SERVICE)
def serve(
    host: Annotated[str, typer.Option(help="Any but a loopback address needs API keys.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    data: Data = None,
    workers: Annotated[
        bool | None,
        typer.Option(help="Run a worker and the schedule too. By default, unless PERDURE_BROKER_URL is set."),
    ] = None,
) -> None:
    """Serve the pages and the REST API."""
    import uvicorn

    from perdure_service.logs import configure_logs
    from perdure_service.supervisor import Supervisor
    from perdure_service.usecases import claims, templates, webhooks

    class Server(uvicorn.Server):
        async def on_tick(self, counter: int) -> bool:
            # Uvicorn takes the signals over while it runs.
            if await super().on_tick(counter):
                stop.set()
            return stop.is_set()

    with opened(data) as service, _listen(service, host, port) as listener:
        configure_logs(service.settings)
        stop = _stop_on_signals()
        supervising = None
        if not service.settings.broker_url if workers is None else workers:
            if not service.settings.database_url:
                # Workers that an embedded store knows died with the last server: no need to wait and see.
                with service.write() as tx:
                    claims.retire(tx)
                    webhooks.resume(tx)
            supervising = threading.Thread(target=Supervisor(service, beat=True).run, args=(stop, 0))
            supervising.start()
        try:
            from perdure_service.api.app import create_app

            config = uvicorn.Config(
                create_app(service, stop), log_config=None, access_log=False, timeout_graceful_shutdown=2
            )
            if service.settings.warm_up:
                templates.warm_up()
                gc.freeze()  # All this lasts, and a large upload would sweep it again and again.
            address = f"[{host}]" if ":" in host else host
            print(f"Perdure is at http://{address}:{listener.getsockname()[1]}", flush=True)
            Server(config).run([listener])
        finally:
            stop.set()
            if supervising:
                supervising.join()


@app.command(rich_help_panel=SERVICE)
def worker(
    concurrency: Annotated[int | None, typer.Option(min=1, help="Jobs at a time: one for each core.")] = None,
    data: Data = None,
) -> None:
    """Run jobs. Start any number, on any machines that reach the database and the broker."""
    from perdure_service.logs import configure_logs
    from perdure_service.supervisor import Supervisor

    with opened(data, concurrency=concurrency) as service:
        configure_logs(service.settings)
        stop = _stop_on_signals()
        Supervisor(service, beat=False).run(stop, grace=20)


@app.command(rich_help_panel=SERVICE)
def beat(data: Data = None) -> None:
    """Drive the assets' schedules and the webhooks. A second one does no harm."""
    from perdure_service.settings import load_settings
    from perdure_service.supervisor import celery_command, celery_environment

    command = celery_command("beat")
    os.execve(command[0], command, celery_environment(load_settings(data=data)))


def _stop_on_signals() -> threading.Event:
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        # From a thread: the handler may have interrupted a wait that holds the event's own lock.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    return stop


def _listen(service: "Service", host: str, port: int) -> socket.socket:
    from perdure_service.addresses import is_loopback
    from perdure_service.usecases import keys

    with service.read() as tx:
        if not is_loopback(host) and not keys.required(tx):
            raise InputError(
                "--host",
                f"without API keys, anyone who reaches {host} could change everything. "
                'Make one first: "perdure keys create NAME --role admin".',
            )
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error
        raise InputError(
            f"{host}:{port}", f"cannot listen there: {reason}. Choose another --port or --host."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    return listener
