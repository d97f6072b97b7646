"""Alerts. One opens when its condition starts to hold, and is resolved when it ends: never one a night."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field
from sqlalchemy import select

from perdure.basics import Schema, Text
from perdure_service.service import Transaction
from perdure_service.store.tables import AlertRow, AssetRow, new_id, now
from perdure_service.usecases import audit, webhooks
from perdure_service.usecases.selection import ORDERS, Selection
from perdure_service.usecases.standing import Standing
from perdure_service.usecases.views import Page, Paging, View, paginate

AlertKind = Literal["below_target", "short_residual_life", "assessment_failed"]
_GRAVEST_FIRST = ("below_target", "assessment_failed", "short_residual_life")


class Alert(View):
    id: str
    kind: AlertKind
    message: str
    asset_id: str
    asset_name: str
    external_id: str | None
    job_id: str
    created_at: datetime
    resolved_at: datetime | None
    acknowledged_at: datetime | None
    acknowledged_by: str | None
    open_because: str | None = None
    """Why it is open although the asset's standing does not show what it says."""


class AssetAlerts(View):
    asset_id: str
    asset_name: str
    external_id: str | None
    alerts: list[Alert]
    """The open ones, the gravest first."""


class AlertIds(Schema):
    ids: Annotated[list[Text], Field(min_length=1, max_length=3000)]


class Acknowledged(View):
    acknowledged: int
    """Those that nobody had acknowledged before."""


class AlertFilter(Paging):
    open: bool | None = None
    asset_id: Text | None = None
    kind: AlertKind | None = None


def list_alerts(tx: Transaction, wanted: AlertFilter) -> Page[Alert]:
    query = select(AlertRow).filter_by(**wanted.model_dump(include={"asset_id", "kind"}, exclude_none=True))
    if wanted.open is not None:
        resolved = AlertRow.resolved_at
        query = query.where(resolved.is_(None) if wanted.open else resolved.is_not(None))
    return paginate(tx, query, [AlertRow.id], wanted, lambda row: _view(tx, row), descending=True)


def by_asset(tx: Transaction, wanted: Selection, paging: Paging) -> Page[AssetAlerts]:
    """The assets that have open alerts, in the selection's order: by default, the worst first."""

    def of(asset: AssetRow) -> AssetAlerts:
        rows = sorted(_open_alerts(tx, asset.id), key=lambda row: _GRAVEST_FIRST.index(row.kind))
        alerts = [_view(tx, row) for row in rows]
        return AssetAlerts(
            asset_id=asset.id, asset_name=asset.name, external_id=asset.external_id, alerts=alerts
        )

    alerted = wanted.query(tx).where(AssetRow.id.in_(select(AlertRow.asset_id).filter_by(resolved_at=None)))
    listed = paginate(tx, alerted, ORDERS[wanted.sort], paging, of)
    # A worker may have resolved them since the assets were read.
    return listed.model_copy(update={"items": [asset for asset in listed.items if asset.alerts]})


def acknowledge_all(tx: Transaction, chosen: AlertIds) -> Acknowledged:
    """All of them, or none if one is unknown."""
    rows = [tx.find(AlertRow, alert_id, lock=True) for alert_id in sorted(set(chosen.ids))]
    unseen = [row for row in rows if row.acknowledged_at is None]
    for row in unseen:
        acknowledge(tx, row.id)
    return Acknowledged(acknowledged=len(unseen))


def acknowledge(tx: Transaction, alert_id: str) -> Alert:
    """Note that someone has seen it. It stays open for as long as it is true."""
    row = tx.find(AlertRow, alert_id, lock=True)
    if row.acknowledged_at is None:
        row.acknowledged_at, row.acknowledged_by = now(), tx.actor
        audit.record(tx, "alert.acknowledged", row.asset_id, alert_id=row.id)
    return _view(tx, row)


def after_success(tx: Transaction, asset: AssetRow, standing: Standing, opened: Sequence[AlertRow]) -> None:
    """`opened` are the locked asset's open alerts."""
    threshold = asset.alert_residual_life
    if threshold is None:
        threshold = tx.settings.alert_residual_life
    name, life = standing.limit_state, standing.residual_life
    doubt = "" if standing.status == "converged" else f" The result is {standing.status}."
    doubt += f" The input is in doubt ({', '.join(standing.doubts)})." if standing.doubts else ""
    found: dict[AlertKind, str] = {}
    if standing.below_target:
        found["below_target"] = (
            f"{name}: {standing.kind} β is {standing.beta:.2f}, below the target of {standing.target:g}."
        )
    if life is not None and life < threshold:
        found["short_residual_life"] = f"{name}: the residual life is {life:.1f} years, under {threshold:g}."
    # A number that cannot be trusted may raise an alarm, but not end one.
    trusted = standing.status != "unreliable" and not standing.doubts
    for row in opened:
        if row.kind not in found and (trusted or row.kind == "assessment_failed"):
            _resolve(tx, row)
    for kind, message in found.items():
        _open(tx, asset, kind, message + doubt, standing.assessment_id, opened)


def open_alert(tx: Transaction, asset: AssetRow, kind: AlertKind, message: str, job_id: str) -> None:
    """Or bring the open one up to date. The caller has locked the asset."""
    _open(tx, asset, kind, message, job_id, _open_alerts(tx, asset.id))


def _open(
    tx: Transaction, asset: AssetRow, kind: AlertKind, message: str, job_id: str, opened: Sequence[AlertRow]
) -> None:
    if asset.archived:
        return
    for row in opened:
        if row.kind == kind:
            row.message, row.job_id = message, job_id
            return
    row = AlertRow(
        id=new_id(), created_at=now(), asset_id=asset.id, kind=kind, message=message, job_id=job_id
    )
    tx.session.add(row)
    webhooks.publish(tx, "alert.opened", lambda: _view(tx, row))


def resolve_all(tx: Transaction, asset_id: str) -> None:
    for row in _open_alerts(tx, asset_id):
        _resolve(tx, row)


def _resolve(tx: Transaction, row: AlertRow) -> None:
    row.resolved_at = now()
    webhooks.publish(tx, "alert.resolved", lambda: _view(tx, row))


def open_by_asset(tx: Transaction, asset_ids: Sequence[str]) -> dict[str, list[AlertRow]]:
    opened = defaultdict(list)
    for row in tx.session.scalars(
        select(AlertRow).where(AlertRow.asset_id.in_(asset_ids)).filter_by(resolved_at=None)
    ):
        opened[row.asset_id].append(row)
    return opened


def _open_alerts(tx: Transaction, asset_id: str) -> list[AlertRow]:
    return open_by_asset(tx, [asset_id])[asset_id]


def _view(tx: Transaction, row: AlertRow) -> Alert:
    asset = tx.find(AssetRow, row.asset_id)
    of_asset = {
        "asset_name": asset.name,
        "external_id": asset.external_id,
        "open_because": _open_because(row, asset),
    }
    return Alert.model_validate({name: getattr(row, name, None) for name in Alert.model_fields} | of_asset)


def _open_because(row: AlertRow, asset: AssetRow) -> str | None:
    if row.resolved_at or not asset.standing or not asset.assessed_at:
        return None
    standing = Standing.model_validate(asset.standing)
    if row.kind == "assessment_failed":
        return f"The asset's figures are those of an earlier assessment, of {asset.assessed_at.date()}."
    if row.job_id == standing.assessment_id:
        return None
    if standing.doubts:
        return (
            f"The latest result no longer shows this, but its input is in doubt ({', '.join(standing.doubts)}). "
            "Mend or accept the doubts, and assess again."
        )
    if standing.status == "unreliable":
        return "The latest result no longer shows this, but it is unreliable. Its warnings say why."
    return None
