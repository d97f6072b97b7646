"""The tables. A change here needs a migration: every later version must open what this one stored."""

import secrets
import threading
import time
from datetime import UTC, date, datetime
from typing import Any, ClassVar

from sqlalchemy import JSON, DateTime, Dialect, Double, ForeignKey, Index, MetaData, Text, TypeDecorator
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

Document = dict[str, Any]

LAST = 1e9
"""The rank of an asset that lacks the figure, so that sorting needs no NULLs."""

_clock = threading.Lock()
_last_tick = 0


def now() -> datetime:
    return datetime.now(UTC)


def new_id() -> str:
    """Unique, and sorted by time of making."""
    global _last_tick
    with _clock:
        _last_tick = max(_last_tick + 1, time.time_ns())
        return f"{_last_tick:016x}{secrets.token_hex(8)}"


class Moment(TypeDecorator[datetime]):
    """A time in UTC, whatever the database's own zone."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


class Table(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    # JSON, not JSONB, which would reorder a case's variables and so change its random numbers.
    type_annotation_map: ClassVar = {
        str: Text,
        float: Double,
        datetime: Moment,
        Document: JSON(none_as_null=True),
        list[str]: JSON,
    }


class Identified(Table):
    __abstract__ = True
    noun: ClassVar[str]

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id, sort_order=-1)
    created_at: Mapped[datetime] = mapped_column(default=now, sort_order=-1)


class AssetRow(Identified):
    __tablename__ = "assets"
    __table_args__ = (
        # With the text at its end, a search reads the index alone.
        Index(None, "archived", "life_rank", "id", "search_text"),
        Index(None, "archived", "beta_rank", "id"),
        Index(None, "archived", "below_target", "life_rank", "id"),
        Index(None, "archived", "search_text", "id"),
        Index(None, "archived", "template", "life_rank", "id"),
        Index(None, "archived", "latitude", "longitude"),
    )
    noun = "asset"

    name: Mapped[str]
    external_id: Mapped[str | None] = mapped_column(unique=True)
    search_text: Mapped[str]
    archived: Mapped[bool] = mapped_column(default=False)
    in_service: Mapped[bool] = mapped_column(default=False)
    assess_on_inspection: Mapped[bool] = mapped_column(default=False)
    alert_residual_life: Mapped[float | None]
    schedule: Mapped[Document | None]
    next_run_at: Mapped[datetime | None] = mapped_column(index=True)
    updated_at: Mapped[datetime] = mapped_column(default=now)
    template: Mapped[str | None]
    """The name of the one that its case follows."""
    latitude: Mapped[float | None]
    longitude: Mapped[float | None]
    tags: Mapped[list[str]] = mapped_column(default=list, server_default="[]")
    attributes: Mapped[Document] = mapped_column(default=dict, server_default="{}")
    """The owner's own columns."""

    version: Mapped[int] = mapped_column(default=1)
    """Counts edits: the ETag."""
    revision: Mapped[int] = mapped_column(default=1)
    """Counts cases."""
    input_version: Mapped[int] = mapped_column(default=1)
    """Counts changes to anything that a result depends on: the case, the inspections, `in_service`."""

    # Copied here so that the portfolio is listed from one table.
    last_inspection_age: Mapped[float | None]
    last_inspection_date: Mapped[date | None]
    standing: Mapped[Document | None]
    assessed_version: Mapped[int] = mapped_column(default=0)
    assessed_at: Mapped[datetime | None]
    result_status: Mapped[str | None]
    below_target: Mapped[bool] = mapped_column(default=False)
    life_rank: Mapped[float] = mapped_column(default=LAST)
    beta_rank: Mapped[float] = mapped_column(default=LAST)
    due_year: Mapped[int | None]
    expected_loss: Mapped[float | None]
    next_action: Mapped[Document | None]
    planned_version: Mapped[int] = mapped_column(default=0)


class TagRow(Table):
    """The index of `AssetRow.tags`."""

    __tablename__ = "asset_tags"

    asset_id: Mapped[str] = mapped_column(ForeignKey("assets.id"), primary_key=True)
    tag: Mapped[str] = mapped_column(primary_key=True, index=True)


class TallyRow(Table):
    """A sum over the assets that are not archived. `tallies.py` keeps it."""

    __tablename__ = "tallies"

    tag: Mapped[str] = mapped_column(primary_key=True)
    """Only the assets that have it count. Blank for all."""
    name: Mapped[str] = mapped_column(primary_key=True)
    total: Mapped[float]


class RevisionRow(Table):
    __tablename__ = "revisions"

    asset_id: Mapped[str] = mapped_column(ForeignKey("assets.id"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    created_at: Mapped[datetime] = mapped_column(default=now)
    created_by: Mapped[str]
    case: Mapped[Document]
    age_stated_at: Mapped[datetime]
    """When the case's `age` was true."""
    text: Mapped[str | None] = mapped_column(deferred=True)
    """The YAML that was last typed for the asset, for the sake of its comments. `case` is what counts."""


class TemplateRow(Table):
    """An owner's template."""

    __tablename__ = "templates"

    name: Mapped[str] = mapped_column(primary_key=True)
    revision: Mapped[int] = mapped_column(default=1)


class TemplateRevisionRow(Table):
    __tablename__ = "template_revisions"

    name: Mapped[str] = mapped_column(ForeignKey("templates.name"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    created_at: Mapped[datetime] = mapped_column(default=now)
    created_by: Mapped[str]
    case: Mapped[Document]
    """A plain case, or a bundled template with the owner's values."""
    text: Mapped[str | None] = mapped_column(deferred=True)


class UploadRow(Identified):
    __tablename__ = "uploads"
    noun = "upload"

    asset_id: Mapped[str] = mapped_column(ForeignKey("assets.id"), index=True)
    created_by: Mapped[str]
    filename: Mapped[str | None]
    digest: Mapped[str | None]
    withdrawn: Mapped[bool] = mapped_column(default=False)
    """As a whole, and not row by row."""


class InspectionRow(Identified):
    """Never deleted or edited, so the rows that counted at any `input_version` can be told."""

    __tablename__ = "inspections"
    __table_args__ = (Index(None, "asset_id", "id"),)
    noun = "inspection"

    asset_id: Mapped[str] = mapped_column(ForeignKey("assets.id"))
    upload_id: Mapped[str] = mapped_column(ForeignKey("uploads.id"))
    reading: Mapped[Document]
    origin: Mapped[str | None]
    added_in: Mapped[int]
    withdrawn_in: Mapped[int | None]
    withdrawn_at: Mapped[datetime | None]
    withdrawn_by: Mapped[str | None]
    withdrawn_because: Mapped[str | None]


class RunRow(Identified):
    """One job for each asset of the portfolio."""

    __tablename__ = "runs"
    noun = "portfolio run"

    kind: Mapped[str]


class JobRow(Identified):
    __tablename__ = "jobs"
    __table_args__ = (
        Index(None, "status", "priority", "id"),
        Index(None, "asset_id", "kind", "id"),
        Index(None, "run_id", "status"),
    )
    noun = "job"

    kind: Mapped[str]
    trigger: Mapped[str]
    priority: Mapped[int]
    request_id: Mapped[str | None]
    run_id: Mapped[str | None] = mapped_column(ForeignKey("runs.id"))
    waits_for: Mapped[str | None] = mapped_column(ForeignKey("runs.id"))

    asset_id: Mapped[str | None] = mapped_column(ForeignKey("assets.id"))
    revision: Mapped[int | None]
    input_version: Mapped[int | None]
    input: Mapped[Document] = mapped_column(deferred=True)

    status: Mapped[str] = mapped_column(default="queued")
    progress: Mapped[float] = mapped_column(default=0.0)
    message: Mapped[str | None]
    attempts: Mapped[int] = mapped_column(default=0)
    """Counts claims. Only the latest claim may end the job."""
    crashes: Mapped[int] = mapped_column(default=0)
    worker: Mapped[str | None] = mapped_column(index=True)
    pid: Mapped[int | None]
    """With `worker`, the process that holds the job; it may still hold one that was cancelled."""
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None] = mapped_column(index=True)

    fingerprint: Mapped[str | None]
    result_id: Mapped[str | None] = mapped_column(ForeignKey("results.id"))
    """The id of the job that computed the result: an earlier one if the input had not changed."""
    standing: Mapped[Document | None]
    error: Mapped[Document | None]

    @property
    def reused(self) -> bool:
        return self.result_id not in (None, self.id)


class ResultRow(Identified):
    __tablename__ = "results"
    noun = "result"

    json: Mapped[str]


class WorkerRow(Table):
    __tablename__ = "workers"

    name: Mapped[str] = mapped_column(primary_key=True)
    express: Mapped[bool]
    draining: Mapped[bool]
    """It is stopping, and takes no more jobs."""
    seen_at: Mapped[datetime] = mapped_column(default=now)


class AlertRow(Identified):
    __tablename__ = "alerts"
    __table_args__ = (Index(None, "resolved_at", "asset_id"),)
    noun = "alert"

    asset_id: Mapped[str] = mapped_column(ForeignKey("assets.id"), index=True)
    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id"))
    kind: Mapped[str]
    message: Mapped[str]
    resolved_at: Mapped[datetime | None]
    acknowledged_at: Mapped[datetime | None]
    acknowledged_by: Mapped[str | None]


class WebhookRow(Identified):
    __tablename__ = "webhooks"
    noun = "webhook"

    url: Mapped[str]
    events: Mapped[list[str]]
    secret: Mapped[str]
    active: Mapped[bool] = mapped_column(default=True)
    busy_until: Mapped[datetime] = mapped_column(default=now)
    disabled_at: Mapped[datetime | None]


class DeliveryRow(Identified):
    """The outbox: written in the transaction that makes the event true."""

    __tablename__ = "deliveries"
    __table_args__ = (Index(None, "webhook_id", "next_attempt_at"), Index(None, "webhook_id", "id"))
    noun = "delivery"

    webhook_id: Mapped[str] = mapped_column(ForeignKey("webhooks.id"))
    payload: Mapped[Document]
    attempts: Mapped[int] = mapped_column(default=0)
    next_attempt_at: Mapped[datetime | None] = mapped_column(default=now)
    delivered_at: Mapped[datetime | None]
    last_error: Mapped[str | None]


class LayoutRow(Table):
    """A way of reading a table."""

    __tablename__ = "layouts"

    name: Mapped[str] = mapped_column(primary_key=True)
    options: Mapped[Document]
    updated_at: Mapped[datetime]


class KeyRow(Identified):
    __tablename__ = "keys"
    noun = "key"

    name: Mapped[str] = mapped_column(unique=True)
    role: Mapped[str]
    digest: Mapped[str] = mapped_column(unique=True)
    revoked_at: Mapped[datetime | None]


class AuditRow(Identified):
    __tablename__ = "audit"
    __table_args__ = (Index(None, "subject", "id"),)
    noun = "audit entry"

    actor: Mapped[str]
    action: Mapped[str]
    subject: Mapped[str]
    details: Mapped[Document]
    request_id: Mapped[str | None]


class ReplyRow(Table):
    """The answer given to a request with an Idempotency-Key."""

    __tablename__ = "replies"

    actor: Mapped[str] = mapped_column(primary_key=True)
    key: Mapped[str] = mapped_column(primary_key=True)
    created_at: Mapped[datetime] = mapped_column(default=now, index=True)
    digest: Mapped[str]
    reply: Mapped[Document | None]
