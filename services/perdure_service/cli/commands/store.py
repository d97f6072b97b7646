"""Looking after the store: its schema, its backups and its API keys."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from perdure_service.cli.store import SERVICE, Data, opened, operator

if TYPE_CHECKING:
    from perdure_service.service import Service

app = typer.Typer()
keys_app = typer.Typer(help="Make, list and revoke API keys.", no_args_is_help=True)
app.add_typer(keys_app, name="keys", rich_help_panel=SERVICE)


@app.command(rich_help_panel=SERVICE)
def migrate(data: Data = None) -> None:
    """Make the store's tables, or bring them up to this version."""
    with opened(data):
        print("The store is up to date.", file=sys.stderr)


@app.command(rich_help_panel=SERVICE)
def backup(file: Annotated[Path, typer.Argument(help="The file to make.")], data: Data = None) -> None:
    """Copy the whole store to one new file. The service may be running."""
    from perdure_service.store.backup import back_up

    with opened(data, existing=True) as service:
        print(f"Saved {_contents(back_up(service.engine, file))} in {file}.", file=sys.stderr)


@app.command(rich_help_panel=SERVICE)
def restore(
    file: Annotated[Path, typer.Argument(help="A file that perdure backup made.")], data: Data = None
) -> None:
    """Fill an empty store, embedded or PostgreSQL, from a backup of either kind."""
    from perdure_service.store import backup

    with opened(data) as service:
        print(f"Restored {_contents(backup.restore(file, service.engine))}.", file=sys.stderr)


@keys_app.command("create")
def create_key(
    name: Annotated[str, typer.Argument(help="Who or what will use it, as the audit trail will say.")],
    role: Annotated[
        Literal["read", "write", "admin"],
        typer.Option(
            help="write also changes assets and starts jobs; admin also has webhooks and the audit trail."
        ),
    ] = "read",
    data: Data = None,
) -> None:
    """Print a new key. From the first one on, every request needs a key."""
    from perdure_service.usecases import keys

    with opened(data) as service, service.write(operator()) as tx:
        secret = keys.create(tx, name, keys.Role(role))
    print(secret)
    print(f"It is for {_place(service)}. A server on another store is not guarded by it.", file=sys.stderr)
    print(f"This {role} key is not shown again: only its hash is stored.", file=sys.stderr)


@keys_app.command("list")
def list_keys(data: Data = None) -> None:
    """Name, role and dates of each key."""
    from perdure_service.usecases import keys

    with opened(data, existing=True) as service, service.read() as tx:
        for key in keys.list_keys(tx):
            revoked = f"\trevoked {key.revoked_at:%Y-%m-%d}" if key.revoked_at else ""
            print(f"{key.name}\t{key.role}\tmade {key.created_at:%Y-%m-%d}{revoked}")


@keys_app.command("revoke")
def revoke_key(
    name: Annotated[str, typer.Argument(help="As perdure keys list shows it.")], data: Data = None
) -> None:
    """Refuse the key from the next request on."""
    from perdure_service.usecases import keys

    with opened(data, existing=True) as service, service.write(operator()) as tx:
        keys.revoke(tx, name)
    print(f'Revoked "{name}".', file=sys.stderr)


def _contents(rows: dict[str, int]) -> str:
    return ", ".join(f"{rows[table]:,} {table}" for table in ("assets", "inspections", "jobs"))


def _place(service: "Service") -> str:
    if service.settings.database_url:
        return service.engine.url.render_as_string(hide_password=True)
    return f"the store in {service.settings.data.resolve()}"
