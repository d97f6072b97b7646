"""Webhooks, and the outbox that their events wait in."""

import base64
import secrets
from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Any, Literal, get_args

from pydantic import Field
from sqlalchemy import select, update

from perdure import InputError
from perdure.basics import Schema, Text
from perdure_service.addresses import url_refusal
from perdure_service.errors import Conflict
from perdure_service.service import Transaction
from perdure_service.store.tables import DeliveryRow, WebhookRow, new_id, now
from perdure_service.usecases import audit
from perdure_service.usecases.views import Page, Paging, View, paginate

Event = Literal["job.finished", "alert.opened", "alert.resolved"]
SECRET_PREFIX = "whsec_"


class NewWebhook(Schema):
    url: Annotated[Text, Field(max_length=2000, examples=["https://erp.example.org/hooks/perdure"])]
    """Must lie under one of the addresses in PERDURE_WEBHOOK_ALLOW."""
    events: list[Event] = Field(list(get_args(Event)), min_length=1)


class Webhook(View):
    id: str
    url: str
    events: list[Event]
    created_at: datetime
    disabled_at: datetime | None
    """When its receiver answered 410 Gone. It gets no events until it is enabled again."""


class CreatedWebhook(Webhook):
    secret: str
    """For checking signatures. It is not shown again."""


class Delivery(View):
    id: str
    created_at: datetime
    payload: dict[str, Any]
    attempts: int
    delivered_at: datetime | None
    next_attempt_at: datetime | None
    """Null once it is delivered or given up."""
    last_error: str | None


def create(tx: Transaction, new: NewWebhook) -> CreatedWebhook:
    if refusal := url_refusal(new.url, tx.settings.webhook_allow):
        raise InputError("url", refusal)
    secret = SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
    row = WebhookRow(url=new.url, events=new.events, secret=secret)
    tx.session.add(row)
    tx.session.flush()
    audit.record(tx, "webhook.created", row.id, url=row.url)
    return CreatedWebhook.model_validate(row)


def remove(tx: Transaction, webhook_id: str) -> None:
    row = tx.find(WebhookRow, webhook_id, lock=True)
    if row.active:
        row.active = False
        _give_up_deliveries(tx, row)
        audit.record(tx, "webhook.removed", row.id, url=row.url)


def disable(tx: Transaction, webhook_id: str) -> None:
    row = tx.find(WebhookRow, webhook_id, lock=True)
    row.disabled_at = now()
    _give_up_deliveries(tx, row)
    audit.record(tx, "webhook.disabled", row.id, url=row.url)


def enable(tx: Transaction, webhook_id: str) -> Webhook:
    row = tx.find(WebhookRow, webhook_id, lock=True)
    if not row.active:
        raise Conflict("This webhook was removed. Create a new one.")
    if row.disabled_at:
        row.disabled_at, row.busy_until = None, now()
        audit.record(tx, "webhook.enabled", row.id, url=row.url)
    return Webhook.model_validate(row)


def _give_up_deliveries(tx: Transaction, webhook: WebhookRow) -> None:
    tx.session.execute(update(DeliveryRow).filter_by(webhook_id=webhook.id).values(next_attempt_at=None))


def resume(tx: Transaction) -> None:
    """Deliver at once, without waiting for the turn of a sender that is known to be dead."""
    tx.session.execute(update(WebhookRow).values(busy_until=now()))


def list_webhooks(tx: Transaction, paging: Paging) -> Page[Webhook]:
    query = select(WebhookRow).filter_by(active=True)
    return paginate(tx, query, [WebhookRow.id], paging, Webhook.model_validate)


def list_deliveries(tx: Transaction, webhook_id: str, paging: Paging) -> Page[Delivery]:
    query = select(DeliveryRow).filter_by(webhook_id=tx.find(WebhookRow, webhook_id).id)
    return paginate(tx, query, [DeliveryRow.id], paging, Delivery.model_validate, descending=True)


def publish(tx: Transaction, event: Event, data: Callable[[], View]) -> None:
    """The event is sent if, and only if, this transaction commits."""
    if "webhooks" not in tx.session.info:
        enabled = select(WebhookRow.id, WebhookRow.events).filter_by(active=True, disabled_at=None)
        tx.session.info["webhooks"] = tx.session.execute(enabled).all()
    if subscribed := [webhook.id for webhook in tx.session.info["webhooks"] if event in webhook.events]:
        payload = {"type": event, "timestamp": now().isoformat(), "data": data().model_dump(mode="json")}
        tx.session.add_all(DeliveryRow(id=new_id(), webhook_id=each, payload=payload) for each in subscribed)
