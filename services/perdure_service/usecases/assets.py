"""Assets: structures whose case, inspections and results are kept."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StringConstraints, model_validator
from sqlalchemy import select

from perdure import Case, InputError
from perdure.basics import Number, Problem, Schema, Text
from perdure.templates import TemplateCase
from perdure_service.errors import Conflict, Outdated
from perdure_service.service import Transaction
from perdure_service.store.tables import AssetRow, Document, RevisionRow, new_id, now
from perdure_service.usecases import alerts, audit, following, inputs
from perdure_service.usecases.particulars import Particulars, index_tags
from perdure_service.usecases.schedule import GivenSchedule, Schedule
from perdure_service.usecases.standing import Standing
from perdure_service.usecases.views import Page, Paging, View, paginate

Label = Annotated[Text, StringConstraints(min_length=1, max_length=200)]
_BATCH = 1000


class AssetSettings(Schema):
    in_service: bool = False
    """Whether its standing to this day counts as evidence."""
    schedule: GivenSchedule | None = None
    assess_on_inspection: bool = False
    """Whether adding or withdrawing inspections starts an assessment."""
    alert_residual_life: Annotated[Number, Field(ge=0)] | None = None
    """Years. By default the service's setting."""


class NewAsset(AssetSettings, Particulars):
    name: Label
    case: inputs.GivenCase
    external_id: Label | None = None
    """Its id in the owner's own register."""


class AssetChange(AssetSettings, Particulars):
    """What is left out stays as it is."""

    name: Label | None = None
    case: inputs.GivenCase | None = None
    external_id: Label | None = None
    archived: bool = False

    @model_validator(mode="after")
    def _kept(self) -> Self:
        for name in self.model_fields_set & {"name", "case"}:
            if getattr(self, name) is None:
                raise ValueError(f"{name} cannot be removed")
        return self


class ImportedAsset(NewAsset):
    external_id: Label


class AssetImport(Schema):
    assets: Annotated[list[ImportedAsset], Field(min_length=1, max_length=1000)]


class NextAction(View):
    """From the asset's latest plan, or from a programme that was adopted."""

    plan_id: str
    action: Literal["inspect", "intervene", "repair", "redesign", "none"]
    age: float | None
    measurement: str | None = None
    intervention: str | None = None
    programme_id: str | None = None
    repair_year: int | None = None
    """The calendar year in which that programme repairs the asset."""
    unfunded: bool = False
    """A repair is due within that programme's years, and it has no money for it."""


class AssetSummary(View):
    id: str
    name: str
    external_id: str | None
    latitude: float | None = None
    longitude: float | None = None
    tags: list[str] = []
    attributes: dict[str, str] = {}
    template: str | None
    """The one that its case follows."""
    archived: bool
    in_service: bool
    schedule: Schedule | None
    next_run_at: datetime | None
    assess_on_inspection: bool
    alert_residual_life: float | None
    version: int
    """Counts edits. It is the ETag."""
    revision: int
    """Counts cases."""
    created_at: datetime
    updated_at: datetime
    last_inspection_age: float | None
    last_inspection_date: date | None
    standing: Standing | None
    """From the latest assessment that succeeded."""
    assessed_at: datetime | None
    due_year: int | None = None
    """The calendar year in which it reaches its target, by that assessment."""
    expected_loss: float | None = None
    """`costs.failure` times the governing limit state's annual chance of failure, in the year then running."""
    outdated: bool
    """Whether the case, the inspections or `in_service` changed after that assessment was queued."""
    next_action: NextAction | None
    """Null until a plan is made, and again once the plan's input has changed."""


class Asset(AssetSummary):
    case: inputs.StoredCase
    age: float | None
    """Today. Null if the case has neither `commissioned` nor `age`: such an asset never grows older."""


class Revision(View):
    number: int
    created_at: datetime
    created_by: str
    case: inputs.StoredCase


class Imported(View):
    id: str
    external_id: str
    outcome: Literal["created", "updated", "unchanged"]


class ImportReport(View):
    assets: list[Imported]


def summary(row: AssetRow) -> AssetSummary:
    derived = {
        "outdated": row.standing is not None and row.assessed_version < row.input_version,
        "next_action": row.next_action if row.planned_version == row.input_version else None,
    }
    copied = {name: getattr(row, name) for name in AssetSummary.model_fields.keys() - derived}
    return AssetSummary.model_validate(copied | derived)


def get(tx: Transaction, asset_id: str) -> Asset:
    row = tx.find(AssetRow, asset_id)
    revision = _latest(tx, row)
    age = inputs.present_age(Case.parse(revision.case), revision.age_stated_at, now())
    return Asset(**dict(summary(row)), case=revision.case, age=age)


def revisions(tx: Transaction, asset_id: str, paging: Paging) -> Page[Revision]:
    query = select(RevisionRow).filter_by(asset_id=tx.find(AssetRow, asset_id).id)
    return paginate(tx, query, [RevisionRow.number], paging, Revision.model_validate, descending=True)


def create(tx: Transaction, new: NewAsset) -> Asset:
    _require_unused(tx, new.external_id)
    return get(tx, _create(tx, new).id)


def change(tx: Transaction, asset_id: str, changes: AssetChange, version: int | None = None) -> Asset:
    """With `version`, only if nobody has edited the asset since it had that version."""
    row = tx.find(AssetRow, asset_id, lock=True)
    if version not in (None, row.version):
        raise Outdated(
            f"The asset was changed meanwhile, and is now at version {row.version}. Read it again."
        )
    change_locked(tx, row, changes)
    return get(tx, asset_id)


def follow_template(tx: Transaction, row: AssetRow) -> bool:
    """Bring the locked asset up to its template's latest revision. Whether that changed its case."""
    return change_locked(tx, row, AssetChange(case=Case.parse(_latest(tx, row).case)))


def typed_text(tx: Transaction, asset_id: str) -> str | None:
    """The YAML that was last typed for it. Its case may have been changed in other ways since."""
    return _latest(tx, tx.find(AssetRow, asset_id)).text


def keep_text(tx: Transaction, asset_id: str, text: str) -> None:
    """Comments change no result, so they make no revision."""
    _latest(tx, tx.find(AssetRow, asset_id, lock=True)).text = text


def import_assets(tx: Transaction, batch: AssetImport) -> ImportReport:
    """Create or update each by its external id: all of them, or none if any is refused."""
    counts = Counter(new.external_id for new in batch.assets)
    query = select(AssetRow).where(AssetRow.external_id.in_(counts)).order_by(AssetRow.id)
    known = {row.external_id: row for row in tx.session.scalars(query.with_for_update(key_share=True))}
    imported: list[Imported] = []
    problems: list[Problem] = []
    for index, new in enumerate(batch.assets):
        outcome: Literal["created", "updated", "unchanged"] = "created"
        try:
            if counts[new.external_id] > 1:
                raise InputError("external_id", f'"{new.external_id}" is given more than once')
            if row := known.get(new.external_id):
                outcome = "updated" if change_locked(tx, row, new) else "unchanged"
            else:
                row = _create(tx, new)
            imported.append(Imported(id=row.id, external_id=new.external_id, outcome=outcome))
        except InputError as error:
            problems += [Problem(f"assets[{index}]: {p.where}", p.message) for p in error.problems]
    if problems:
        raise InputError.of(problems)
    return ImportReport(assets=imported)


def by_label(tx: Transaction, labels: Sequence[str], *, lock: bool = False) -> dict[str, AssetRow]:
    """The assets that a table names: by their external ids or, if they have none, by their ids."""
    ids: list[str] = []
    for start in range(0, len(labels), _BATCH):
        batch = labels[start : start + _BATCH]
        ids += tx.session.scalars(select(AssetRow.id).where(AssetRow.external_id.in_(batch)))
        unlabelled = select(AssetRow.id, AssetRow.external_id).where(AssetRow.id.in_(batch))
        ids += [row.id for row in tx.session.execute(unlabelled) if row.external_id is None]
    ids.sort()  # Every transaction locks in this order.
    found: dict[str, AssetRow] = {}
    for start in range(0, len(ids), _BATCH):
        query = select(AssetRow).where(AssetRow.id.in_(ids[start : start + _BATCH])).order_by(AssetRow.id)
        rows = tx.session.scalars(query.with_for_update(key_share=True) if lock else query)
        found |= {row.external_id or row.id: row for row in rows}
    return found


def create_checked(tx: Transaction, new: Sequence[tuple[Document, Document]]) -> list[AssetRow]:
    """Many at once, each from its fields and its expanded case, which the caller has checked."""
    rows = [AssetRow(id=new_id()) for _ in new]
    for row, (fields, _) in zip(rows, new, strict=True):
        _set(row, fields)
    tx.session.add_all(rows)
    tx.session.flush()
    index_tags(tx, rows)
    for row, (_, case) in zip(rows, new, strict=True):
        tx.session.add(
            RevisionRow(asset_id=row.id, number=1, case=case, created_by=tx.actor, age_stated_at=now())
        )
        audit.record(tx, "asset.created", row.id, name=row.name)
    tx.session.flush()
    return rows


def active(tx: Transaction, asset_id: str) -> AssetRow:
    """The asset, locked for the rest of the transaction."""
    row = tx.find(AssetRow, asset_id, lock=True)
    refuse_archived(row)
    return row


def refuse_archived(row: AssetRow) -> None:
    if row.archived:
        raise Conflict('The asset is archived. Change "archived" to false first.')


def _create(tx: Transaction, new: NewAsset) -> AssetRow:
    case, template = following.followed(tx, new.case, None)
    fields = {name: _stored(value) for name, value in new if name != "case"}
    [row] = create_checked(tx, [(fields | {"template": template}, case.document())])
    inputs.present_input(tx, row).check()
    return row


def change_locked(tx: Transaction, row: AssetRow, changes: AssetChange | NewAsset) -> bool:
    """Whether anything changed."""
    given = {name: _stored(value) for name, value in changes if name in changes.model_fields_set - {"case"}}
    current = _latest(tx, row)
    case, written = current.case, changes.case
    # An archived asset has not followed its template's revisions.
    if written is None and row.template and row.archived and given.get("archived") is False:
        written = Case.parse(current.case)
    # Without the priors of the other assets alone, its own readings would count twice.
    own = current.case.get("calibration", {})
    if isinstance(written, TemplateCase) and own.get("in_place_of"):
        written = TemplateCase.parse({"calibration": own} | written.document())
    if written is not None:
        expanded, row.template = following.followed(tx, written, row.template)
        case = expanded.document()
    # Repairs are recorded apart from the rest of the case, so whoever sends a new one may not know of them.
    if "history" not in case and current.case.get("history"):
        case = case | {"history": current.case["history"]}
    values = {name: value for name, value in given.items() if value != getattr(row, name)}
    details = {name: {"from": getattr(row, name), "to": value} for name, value in values.items()}
    _require_unused(tx, values.get("external_id"))
    _set(row, values)
    if "tags" in values:
        index_tags(tx, [row], replacing=True)
    if case != current.case:
        details["revision"] = {"from": row.revision, "to": row.revision + 1}
        row.revision += 1
        # Editing the costs years later must not make the structure young again.
        same_age = case.get("age") == current.case.get("age")
        _add_revision(tx, row, case, current.age_stated_at if same_age else now(), current.text)
    if not details:
        return False
    if details.keys() & {"revision", "in_service"}:
        row.input_version += 1
        inputs.present_input(tx, row).check()
    if row.archived:
        alerts.resolve_all(tx, row.id)
    row.version += 1
    row.updated_at = now()
    audit.record(tx, "asset.archived" if values.get("archived") else "asset.changed", row.id, **details)
    return True


def _latest(tx: Transaction, row: AssetRow) -> RevisionRow:
    return tx.session.get_one(RevisionRow, (row.id, row.revision))


def _require_unused(tx: Transaction, external_id: str | None) -> None:
    if external_id and (other := tx.session.scalar(select(AssetRow.id).filter_by(external_id=external_id))):
        raise Conflict(f'Asset {other} has the external_id "{external_id}" already.')


def _set(row: AssetRow, values: dict[str, Any]) -> None:
    for name, value in values.items():
        setattr(row, name, value)
    row.search_text = f"{row.name} {row.external_id or ''}".casefold()
    if values.keys() & {"schedule", "archived"}:
        scheduled = row.schedule and not row.archived
        row.next_run_at = Schedule.parse(row.schedule).next_run(now()) if scheduled else None


def _stored(value: Any) -> Any:
    return value.document() if isinstance(value, Schema) else value


def _add_revision(
    tx: Transaction, row: AssetRow, case: dict[str, Any], age_stated_at: datetime, text: str | None
) -> None:
    tx.session.add(
        RevisionRow(
            asset_id=row.id,
            number=row.revision,
            case=case,
            created_by=tx.actor,
            age_stated_at=age_stated_at,
            text=text,
        )
    )
    tx.session.flush()
