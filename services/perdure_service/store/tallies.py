"""Running sums over the portfolio and over each tag, so that an overview costs the same however many assets there are.

A transaction notes what each asset counted for before it first changed it. Just before the commit, the
difference is added to the sums: last, and in the order of their names, so that no two transactions deadlock.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from types import SimpleNamespace
from typing import Any

from sqlalchemy import ColumnElement, bindparam, delete, event, inspect, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import Session, object_session

from perdure_service.store.tables import AssetRow, TallyRow

Totals = dict[str, float]

_COUNTED = (
    AssetRow.archived,
    AssetRow.template,
    AssetRow.tags,
    AssetRow.standing,
    AssetRow.assessed_at,
    AssetRow.assessed_version,
    AssetRow.input_version,
    AssetRow.due_year,
    AssetRow.expected_loss,
)
_BEFORE = "tallied_before"
_BATCH = 1000
_ALL = ""  # No tag is blank.


def stored(session: Session, tag: str | None = None) -> Totals:
    """Of the assets that are not archived. Those of a tag lack the counts by tag and by template."""
    if tag == _ALL:
        return {}
    return dict(session.execute(select(TallyRow.name, TallyRow.total).filter_by(tag=tag or _ALL)).all())


def counted(session: Session, *conditions: ColumnElement[bool]) -> Totals:
    """Of any assets, by reading each."""
    totals: Totals = defaultdict(float)
    for asset in session.execute(select(*_COUNTED).where(*conditions).execution_options(yield_per=_BATCH)):
        for name, share in (*_figures(asset), *_labels(asset)):
            totals[name] += share
    return dict(totals)


def grouped(totals: Totals, group: str) -> dict[str, int]:
    """The counts that are named "group:label", by label."""
    parts = ((name.partition(":"), total) for name, total in sorted(totals.items()))
    return {label: round(total) for (first, _, label), total in parts if first == group}


def note_new(session: Session, asset_ids: Iterable[str]) -> None:
    """For rows that were inserted in bulk, which the session does not see."""
    session.info.setdefault(_BEFORE, {}).update(dict.fromkeys(asset_ids))


def settle(session: Session) -> None:
    """Bring the sums up to date with the transaction's changes."""
    session.flush()
    before = session.info.pop(_BEFORE, {})
    changes: dict[tuple[str, str], float] = defaultdict(float)
    for key, total in _by_tag(filter(None, before.values())).items():
        changes[key] -= total
    # Read again, as a savepoint may have undone a change.
    ids = list(before)
    for start in range(0, len(ids), _BATCH):
        changed = session.execute(select(*_COUNTED).where(AssetRow.id.in_(ids[start : start + _BATCH])))
        for key, total in _by_tag(changed).items():
            changes[key] += total
    rows = [
        {"tag": tag, "name": name, "total": total} for (tag, name), total in sorted(changes.items()) if total
    ]
    if rows:
        insert = (sqlite if session.get_bind().dialect.name == "sqlite" else postgresql).insert(TallyRow)
        added = {"total": TallyRow.total + insert.excluded.total}
        upsert = insert.on_conflict_do_update(index_elements=["tag", "name"], set_=added)
        session.connection().execute(upsert, rows)
    if fallen := [{"tag": tag, "name": name} for (tag, name), total in changes.items() if total < 0]:
        emptied = delete(TallyRow).filter_by(tag=bindparam("tag"), name=bindparam("name"), total=0)
        session.connection().execute(emptied, fallen)


def _by_tag(assets: Iterable[Any]) -> dict[tuple[str, str], float]:
    totals: dict[tuple[str, str], float] = defaultdict(float)
    for asset in assets:
        if asset.archived:
            continue
        for name, share in _labels(asset):
            totals[_ALL, name] += share
        for name, share in _figures(asset):
            for tag in (_ALL, *asset.tags):
                totals[tag, name] += share
    return totals


def _labels(asset: Any) -> Iterator[tuple[str, float]]:
    yield from ((f"tag:{tag}", 1) for tag in asset.tags)
    if asset.template:
        yield f"template:{asset.template}", 1


def _figures(asset: Any) -> Iterator[tuple[str, float]]:
    yield from ((name, 1) for name in _counts_among(asset))
    if asset.expected_loss:
        yield "expected_loss", asset.expected_loss


def _counts_among(asset: Any) -> Iterator[str]:
    yield "assets"
    if not (standing := asset.standing):
        return
    yield f"assessed:{asset.assessed_at:%Y-%m}"
    yield f"status:{standing['status']}"
    if standing.get("doubts"):
        yield "in_doubt"
    if asset.assessed_version < asset.input_version:
        yield "outdated"
    if asset.expected_loss is not None:
        yield "priced"
    if standing["below_target"]:
        yield "below_target"
    elif asset.due_year is not None:
        yield f"due:{asset.due_year}"


@event.listens_for(AssetRow, "after_insert")
def _inserted(_mapper: object, _connection: object, row: AssetRow) -> None:
    _note(row, None)


@event.listens_for(AssetRow, "before_update")
def _updated(_mapper: object, _connection: object, row: AssetRow) -> None:
    histories = {column.key: inspect(row).attrs[column.key].load_history() for column in _COUNTED}
    if any(history.has_changes() for history in histories.values()):
        earlier = {name: next(iter(history.non_added()), None) for name, history in histories.items()}
        _note(row, SimpleNamespace(**earlier))


def _note(row: AssetRow, earlier: SimpleNamespace | None) -> None:
    if session := object_session(row):
        session.info.setdefault(_BEFORE, {}).setdefault(row.id, earlier)
