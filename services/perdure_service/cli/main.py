"""Gathers the commands, and turns a refusal into exit code 2."""

import atexit
import gc
import importlib
import io
import pkgutil
import sys
from typing import Annotated

import typer

import perdure
from perdure import InputError
from perdure_service.cli import commands
from perdure_service.errors import Refusal

REFUSED = 2


def _show_version(asked: bool) -> None:
    if asked:
        print(f"perdure {perdure.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def application() -> typer.Typer:
    app = typer.Typer(
        help="How safe an ageing structure is in each year, how long it will last, and when to act.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(_options)
    for module in pkgutil.iter_modules(commands.__path__):
        app.add_typer(importlib.import_module(f"{commands.__name__}.{module.name}").app)
    return app


def main() -> None:
    for stream in sys.stdout, sys.stderr:
        # Output is full of β, which Windows and old locales cannot write to a file or a pipe.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # Importing SciPy and PyMC makes many lasting objects. Sweeping them takes a fifth of a command's time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    try:
        application()(prog_name="perdure")
    except (InputError, Refusal) as error:
        print(error, file=sys.stderr)
        sys.exit(REFUSED)
