"""Removing what has served its purpose. Jobs, results, inspections and the audit trail are kept for ever."""

from datetime import timedelta

from sqlalchemy import delete

from perdure_service.service import Transaction
from perdure_service.store.tables import DeliveryRow, ReplyRow, now

REPLIES_KEPT = timedelta(days=7)
DELIVERIES_KEPT = timedelta(days=30)


def tidy(tx: Transaction) -> None:
    tx.session.execute(delete(ReplyRow).where(ReplyRow.created_at < now() - REPLIES_KEPT))
    settled = DeliveryRow.next_attempt_at.is_(None)
    tx.session.execute(delete(DeliveryRow).where(settled, DeliveryRow.created_at < now() - DELIVERIES_KEPT))
