"""What is particular to PostgreSQL: bounds on every wait, and whether a database can hold the store."""

from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, func, select, text

from perdure import InputError
from perdure_service.store.tables import Table

# Either end gives up on a silent peer after about 25 s. The operating system would take two hours.
_CLIENT = {
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 25_000,
}
_SERVER = {"tcp_keepalives_idle": 10, "tcp_keepalives_interval": 5, "tcp_keepalives_count": 3}
# A result takes a quarter of the time to store that it does with the default, pglz, and a third less space.
_LZ4_IF_BUILT_IN = (
    "SELECT set_config(name, 'lz4', false) FROM pg_settings "
    "WHERE name = 'default_toast_compression' AND source = 'default' AND 'lz4' = ANY(enumvals)"
)
_MIGRATION_LOCK = int.from_bytes(b"perdure")
MIGRATION_WAIT_SECONDS = 600
"""For another process's migration, which may rewrite a large table."""

OWNER_ADVICE = (
    'Connect as the role that owns the database and its tables, as after "createdb --owner=ROLE NAME".'
)


def create(url: URL, stall_seconds: float) -> Engine:
    """A writer that stalls for `stall_seconds` loses its locks, and nobody waits half as long for one."""
    arguments = {name: value for name, value in _CLIENT.items() if name not in url.query}
    engine = create_engine(
        url.set(drivername="postgresql+psycopg"),
        pool_pre_ping=True,
        # In the database's own encoding, the driver may fail before that can be refused.
        connect_args=arguments | {"client_encoding": "utf8"},
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        connection.execute(_statements("SET", _SERVER | {"lock_timeout": _milliseconds(stall_seconds / 2)}))
        connection.execute(_LZ4_IF_BUILT_IN)
        connection.commit()

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        options = connection.get_execution_options()
        # A reader locks no rows, and may be waiting for a slow download.
        if options.get("writes"):
            bounds = {
                "idle_in_transaction_session_timeout": _milliseconds(stall_seconds),
                "lock_timeout": _milliseconds(options.get("lock_seconds") or stall_seconds / 2),
            }
            connection.exec_driver_sql(_statements("SET LOCAL", bounds))

    return engine


def prepare_migration(connection: Connection, where: str) -> None:
    """Refuse a database that cannot hold the store, and wait until no other process is migrating it."""
    encoding = connection.scalar(text("SHOW server_encoding"))
    if encoding != "UTF8":
        raise InputError(
            where,
            f"the database's encoding is {encoding}, which cannot hold every name and unit. Make one with "
            '"createdb --encoding=UTF8 --template=template0", and move any data into it with pg_dump.',
        )
    closed = text(
        "SELECT name FROM unnest(CAST(:names AS text[])) AS name, "
        "unnest(ARRAY['SELECT', 'INSERT', 'UPDATE']) AS action "
        "WHERE NOT has_table_privilege(to_regclass(name), action) LIMIT 1"
    )
    if table := connection.scalar(closed, {"names": list(Table.metadata.tables)}):
        raise InputError(where, f'this role may not read and write the table "{table}". {OWNER_ADVICE}')
    connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))


def _milliseconds(seconds: float) -> int:
    return max(round(1000 * seconds), 1)  # 0 would mean no bound.


def _statements(verb: str, values: dict[str, int]) -> str:
    return "; ".join(f"{verb} {name} = {value}" for name, value in values.items())
