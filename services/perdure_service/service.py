"""What every use case runs in: a transaction on the store, on someone's behalf."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import TypeVar

from sqlalchemy.orm import Session

from perdure_service.broker import Broker
from perdure_service.errors import NotFound
from perdure_service.settings import Settings
from perdure_service.store import tallies
from perdure_service.store.database import connect, frozen, migrate, writer
from perdure_service.store.tables import Identified

SYSTEM = "system"
_MOST_WOKEN = 8  # The supervisors of any further workers find the jobs within a second or two.
RowT = TypeVar("RowT", bound=Identified)


@dataclass
class Transaction:
    session: Session
    settings: Settings
    actor: str
    """Who the audit trail names."""
    queued: int = 0
    """How many jobs were queued. Workers are woken for them after the commit."""

    def find(self, table: type[RowT], identifier: str, *, lock: bool = False) -> RowT:
        row = self.session.get(
            table,
            identifier,
            with_for_update={"key_share": True} if lock else None,
            populate_existing=lock,
        )
        if row is None:
            raise NotFound(table.noun, identifier)
        return row


class Service:
    """The store and the broker of one process. Neither is connected until it is used."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.engine = connect(settings.database_url or settings.store_file, settings.stall_seconds)
        self.broker = Broker(settings)
        self._writer = cache(partial(writer, self.engine))

    @classmethod
    def open(cls, settings: Settings) -> "Service":
        """A service whose store has been made, or brought up to this version."""
        service = cls(settings)
        migrate(service.engine)
        return service

    @contextmanager
    def read(self, *, snapshot: bool = False) -> Iterator[Transaction]:
        with Session(frozen(self.engine) if snapshot else self.engine) as session:
            yield Transaction(session, self.settings, SYSTEM)

    @contextmanager
    def write(self, actor: str = SYSTEM, *, lock_seconds: float | None = None) -> Iterator[Transaction]:
        """All of the block is stored, or none of it."""
        with Session(self._writer(lock_seconds), expire_on_commit=False) as session, session.begin():
            transaction = Transaction(session, self.settings, actor)
            yield transaction
            tallies.settle(session)
        for _ in range(min(transaction.queued, _MOST_WOKEN)):
            if not self.broker.wake():
                break

    def close(self) -> None:
        self.broker.close()
        self.engine.dispose()
