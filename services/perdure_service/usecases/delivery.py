"""Sending the outbox, signed as Standard Webhooks prescribes. Each event arrives at least once."""

import base64
import hmac
import json
import logging
import socket
import time
from datetime import timedelta

import httpx
from sqlalchemy import select, update

from perdure_service.addresses import address_refusal, url_refusal
from perdure_service.service import Service
from perdure_service.store.tables import DeliveryRow, WebhookRow, now
from perdure_service.usecases.webhooks import SECRET_PREFIX

ATTEMPTS = 16
TURN_SECONDS = 5
"""How long one webhook is served before the next, and how long a receiver has to answer."""
_LEASE = timedelta(seconds=60)
log = logging.getLogger(__name__)


def signature(secret: str, message_id: str, timestamp: int, body: bytes) -> str:
    key = base64.b64decode(secret.removeprefix(SECRET_PREFIX))
    digest = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


def deliver_due(service: Service) -> None:
    due = select(DeliveryRow).where(
        DeliveryRow.webhook_id == WebhookRow.id, DeliveryRow.next_attempt_at <= now()
    )
    with service.read() as tx:
        ready = select(WebhookRow).where(WebhookRow.active, WebhookRow.busy_until <= now(), due.exists())
        webhooks = tx.session.scalars(ready.order_by(WebhookRow.busy_until)).all()
    for webhook in webhooks:
        this = update(WebhookRow).filter_by(id=webhook.id)
        with service.write() as tx:
            lease = this.where(WebhookRow.busy_until <= now()).values(busy_until=now() + _LEASE)
            ours = tx.session.scalar(lease.returning(WebhookRow.id))
        if ours:
            # A receiver that is down gets a rest, so that it does not take up the others' time.
            rest = 0 if _serve(service, webhook) else service.settings.webhook_retry_seconds
            with service.write() as tx:
                tx.session.execute(this.values(busy_until=now() + timedelta(seconds=rest)))


def _serve(service: Service, webhook: WebhookRow) -> bool:
    """Send what is due until the turn is over or the receiver fails."""
    with service.read() as tx:
        due = select(DeliveryRow).filter_by(webhook_id=webhook.id).where(DeliveryRow.next_attempt_at <= now())
        deliveries = tx.session.scalars(due.order_by(DeliveryRow.next_attempt_at).limit(500)).all()
    end = time.monotonic() + TURN_SECONDS
    with httpx.Client(timeout=TURN_SECONDS, follow_redirects=False, trust_env=False) as client:
        for delivery in deliveries:
            error = url_refusal(webhook.url, service.settings.webhook_allow) or _post(
                client, webhook, delivery
            )
            _record(service, delivery.id, error)
            if error:
                log.warning("Webhook %s failed: %s", webhook.id, error)
                return False
            if time.monotonic() > end:
                break
    return True


def _post(client: httpx.Client, webhook: WebhookRow, delivery: DeliveryRow) -> str | None:
    """What went wrong, if anything."""
    url = httpx.URL(webhook.url)
    body, timestamp = json.dumps(delivery.payload).encode(), int(time.time())
    headers = {
        "host": url.netloc.decode(),
        "content-type": "application/json",
        "webhook-id": delivery.id,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": signature(webhook.secret, delivery.id, timestamp, body),
    }
    host = url.raw_host.decode()
    try:
        addresses = [str(found[4][0]) for found in socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)]
    except (OSError, UnicodeError) as error:
        return f"{host} cannot be resolved: {error}"
    problem = None
    for address in addresses:
        if problem := address_refusal(host, address):
            break
        # To the very address that was checked: a second look-up could give another.
        pinned, tls = url.copy_with(host=address), {"sni_hostname": host}
        try:
            with client.stream("POST", pinned, content=body, headers=headers, extensions=tls) as response:
                return None if response.is_success else f"the receiver answered {response.status_code}"
        except httpx.HTTPError as error:
            problem = f"{type(error).__name__}: {error}"
    return problem


def _record(service: Service, delivery_id: str, error: str | None) -> None:
    with service.write() as tx:
        row = tx.find(DeliveryRow, delivery_id)
        wait = timedelta(seconds=service.settings.webhook_retry_seconds * 2**row.attempts)
        row.attempts += 1
        row.last_error = error
        row.delivered_at = None if error else now()
        row.next_attempt_at = now() + wait if error and row.attempts < ATTEMPTS else None
