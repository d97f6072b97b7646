"""Idempotency: a request that is sent again gets its first answer, and is not carried out twice."""

from collections.abc import Callable

from perdure import InputError
from perdure_service.service import Transaction
from perdure_service.store.database import insert_if_absent
from perdure_service.store.tables import Document, ReplyRow


def once(tx: Transaction, key: str, digest: str, act: Callable[[], Document]) -> tuple[Document, bool]:
    """The reply, and whether it is a repeat. It is stored in the transaction that does the work."""
    first = insert_if_absent(tx.session.connection(), ReplyRow, actor=tx.actor, key=key, digest=digest)
    row = tx.session.get_one(ReplyRow, (tx.actor, key))
    if row.digest != digest:
        raise InputError("Idempotency-Key", "was used before for a different request")
    if row.reply is None:
        row.reply = act()
    return row.reply, not first
