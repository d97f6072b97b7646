"""An asset's inspections. They are added all or nothing, and withdrawn but never deleted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import StringConstraints
from sqlalchemy import ColumnElement, Row, insert, select, update

from perdure import Case, InputError, Inspection
from perdure.basics import Notice, Schema, Text, limits
from perdure.case import split_repeats
from perdure.files import Preview, ReadOptions
from perdure_service.errors import Conflict, NotFound
from perdure_service.service import Transaction
from perdure_service.store.tables import (
    AssetRow,
    Document,
    InspectionRow,
    RevisionRow,
    UploadRow,
    new_id,
    now,
)
from perdure_service.usecases import assets, audit, inputs, jobs
from perdure_service.usecases.surveys import File as File
from perdure_service.usecases.surveys import read_for
from perdure_service.usecases.views import Page, Paging, View, paginate

if TYPE_CHECKING:
    from perdure.previewing import PriorView

_ROUNDS_OF_PROPOSALS = 4  # The sheets, the shape, the codes for no reading, and the asset's own rows.
_STORED = (
    select(InspectionRow.asset_id, InspectionRow.upload_id, InspectionRow.reading, InspectionRow.origin)
    .add_columns(InspectionRow.withdrawn_in, UploadRow.digest, UploadRow.withdrawn.label("upload_withdrawn"))
    .join(UploadRow)
    .order_by(InspectionRow.added_in, InspectionRow.id)
)


class Withdrawal(Schema):
    reason: Annotated[Text, StringConstraints(pattern=r"\S", max_length=2000)]


class InspectionFilter(Paging):
    withdrawn: bool | None = None
    upload_id: Text | None = None


class StoredInspection(View):
    id: str
    upload_id: str
    created_at: datetime
    reading: dict[str, Any]
    origin: str | None
    """The file and the row."""
    withdrawn_at: datetime | None
    withdrawn_by: str | None
    withdrawn_because: str | None


class Added(View):
    upload_id: str | None
    """Null if every row was known already."""
    added: int
    repeated: int
    """Rows that the asset had already. They are not counted again."""
    warnings: list[Notice]
    assessment_id: str | None
    """Of the assessment that this started, if the asset has `assess_on_inspection`."""


class Withdrawn(View):
    withdrawn: int
    assessment_id: str | None


def list_inspections(tx: Transaction, asset_id: str, wanted: InspectionFilter) -> Page[StoredInspection]:
    query = select(InspectionRow).filter_by(asset_id=tx.find(AssetRow, asset_id).id)
    if wanted.withdrawn is not None:
        query = query.where(InspectionRow.withdrawn_in.is_not(None) == wanted.withdrawn)
    if wanted.upload_id:
        query = query.filter_by(upload_id=wanted.upload_id)
    return paginate(tx, query, [InspectionRow.id], wanted, StoredInspection.model_validate)


@dataclass(frozen=True)
class Screened:
    preview: Preview
    options: ReadOptions
    """Those given, and any that were proposed and taken up."""
    views: "list[PriorView]"


def preview(
    tx: Transaction, asset_id: str, file: File, *, propose: bool = False, keep_repeats: bool = False
) -> Screened:
    """How the file would be read. To `propose` is to take up the further options that it seems to need."""
    from perdure.previewing import screen_survey

    asset = tx.find(AssetRow, asset_id)
    present = inputs.present_input(tx, asset)
    survey = read_for(tx, asset, present.case, file)
    for _ in range(_ROUNDS_OF_PROPOSALS * propose):
        if survey.preview.proposal:
            file = replace(file, options=survey.preview.proposal.over(file.options))
            survey = read_for(tx, asset, present.case, file)
    known = Intake(tx, [asset]).known(asset)
    _, repeats = split_repeats(present.case, survey.inspections, known)
    survey.preview.repeated = len(repeats)
    dropped = set() if keep_repeats else set(map(id, repeats))
    survey.rows = [row for row in survey.rows if id(row.inspection) not in dropped]
    return Screened(survey.preview, file.options, screen_survey(survey, present.case, present.inspections))


def add(
    tx: Transaction, asset_id: str, source: File | Sequence[Inspection], *, keep_repeats: bool = False
) -> Added:
    asset = assets.active(tx, asset_id)
    intake = Intake(tx, [asset])
    if isinstance(source, File):
        survey = read_for(tx, asset, Case.parse(intake.revision(asset).case), source)
        file, filename, given = source, survey.preview.filename, survey.whole()
        warnings = [notice for notice in survey.preview.warnings if notice.code == "left_out"]
    else:
        file, filename, given, warnings = None, None, _rows(source), []
    added = intake.add(asset, given, file, filename, keep_repeats)
    intake.write()
    started = _assess_if_asked(tx, asset) if added.added else None
    return added.model_copy(update={"warnings": warnings + added.warnings, "assessment_id": started})


class Intake:
    """Adds readings to locked assets, once to each, with the same few statements however many they are."""

    def __init__(self, tx: Transaction, targets: Sequence[AssetRow]) -> None:
        self._tx, ids = tx, [asset.id for asset in targets]
        latest = (RevisionRow.asset_id == AssetRow.id) & (RevisionRow.number == AssetRow.revision)
        # The session keeps a row for as long as something else does.
        self._revisions = tx.session.scalars(select(RevisionRow).where(latest, AssetRow.id.in_(ids))).all()
        self._stored: dict[str, list[Row[Any]]] = {asset_id: [] for asset_id in ids}
        for row in tx.session.execute(_STORED.where(InspectionRow.asset_id.in_(ids))):
            self._stored[row.asset_id].append(row)
        self._new: list[Document] = []

    def revision(self, asset: AssetRow) -> RevisionRow:
        return self._tx.session.get_one(RevisionRow, (asset.id, asset.revision))

    def known(self, asset: AssetRow) -> list[Inspection]:
        """The rows of every upload that still counts.

        A withdrawn row is among them, so that sending its file again does not bring it back. The rows of an
        upload that was withdrawn whole are not, so that its corrected file can be sent.
        """
        return [Inspection.parse(row.reading) for row in self._stored[asset.id] if not row.upload_withdrawn]

    def add(
        self,
        asset: AssetRow,
        given: list[Inspection],
        file: File | None,
        filename: str | None,
        keep_repeats: bool,
    ) -> Added:
        """The rows are not stored until `write`."""
        tx, revision, known = self._tx, self.revision(asset), self.known(asset)
        counted = [row for row in self._stored[asset.id] if row.withdrawn_in is None]
        fresh, repeats = (
            (given, []) if keep_repeats else split_repeats(Case.parse(revision.case), given, known)
        )
        warnings = [_repeat_notice(repeats)] if repeats else []
        if not fresh:
            return Added(
                upload_id=None, added=0, repeated=len(repeats), warnings=warnings, assessment_id=None
            )
        if file and not keep_repeats:
            _refuse_second_reading(counted, file)
        if (total := len(known) + len(fresh)) > limits.ROWS:
            raise InputError(
                "inspections", f"the asset would have {total:,} rows; the limit is {limits.ROWS:,}"
            )

        new = [(row.document(), row._origin) for row in fresh]
        rows = [*((row.reading, row.origin) for row in counted), *new]
        present = inputs.JobInput(
            case=inputs.aged(revision, now(), asset.in_service)[0],
            inspections=[inputs.inspection_from(*row) for row in rows],
        )
        warnings += present.check()

        upload = UploadRow(
            id=new_id(),
            asset_id=asset.id,
            created_by=tx.actor,
            filename=filename,
            digest=file and file.digest,
        )
        tx.session.add(upload)
        asset.input_version += 1
        shared = {"asset_id": asset.id, "upload_id": upload.id, "added_in": asset.input_version}
        self._new += [
            shared | {"id": new_id(), "reading": reading, "origin": origin} for reading, origin in new
        ]
        audit.record(
            tx, "inspections.added", asset.id, upload_id=upload.id, filename=filename, rows=len(fresh)
        )
        _note_latest(asset, present)
        return Added(
            upload_id=upload.id,
            added=len(fresh),
            repeated=len(repeats),
            warnings=warnings,
            assessment_id=None,
        )

    def write(self) -> None:
        if self._new:
            self._tx.session.flush()
            self._tx.session.execute(insert(InspectionRow), self._new)


def withdraw(tx: Transaction, asset_id: str, inspection_id: str, why: Withdrawal) -> Withdrawn:
    row = tx.find(InspectionRow, inspection_id)
    if row.asset_id != asset_id:
        raise NotFound("inspection of this asset", inspection_id)
    return _withdraw(tx, asset_id, InspectionRow.id == row.id, why, inspection_id=row.id)


def withdraw_upload(tx: Transaction, asset_id: str, upload_id: str, why: Withdrawal) -> Withdrawn:
    upload = tx.find(UploadRow, upload_id)
    if upload.asset_id != asset_id:
        raise NotFound("upload of this asset", upload_id)
    withdrawn = _withdraw(tx, asset_id, InspectionRow.upload_id == upload.id, why, upload_id=upload.id)
    upload.withdrawn = True
    return withdrawn


def _withdraw(
    tx: Transaction, asset_id: str, which: ColumnElement[bool], why: Withdrawal, **details: str
) -> Withdrawn:
    asset = assets.active(tx, asset_id)
    asset.input_version += 1
    withdrawn = tx.session.scalars(
        update(InspectionRow)
        .where(which, InspectionRow.asset_id == asset.id, InspectionRow.withdrawn_in.is_(None))
        .values(
            withdrawn_in=asset.input_version,
            withdrawn_at=now(),
            withdrawn_by=tx.actor,
            withdrawn_because=why.reason,
        )
        .returning(InspectionRow.id)
    ).all()
    if not withdrawn:
        raise Conflict("This was withdrawn already.")
    audit.record(tx, "inspections.withdrawn", asset.id, rows=len(withdrawn), reason=why.reason, **details)
    _note_latest(asset, inputs.present_input(tx, asset))
    return Withdrawn(withdrawn=len(withdrawn), assessment_id=_assess_if_asked(tx, asset))


def _rows(source: Sequence[Inspection]) -> list[Inspection]:
    rows = [row.model_copy() for row in source]
    for index, row in enumerate(rows):
        row._origin = row._origin or f"inspections[{index}]"
    if not rows:
        raise InputError("inspections", "there are no rows to add")
    return rows


def _repeat_notice(repeats: Sequence[Inspection]) -> Notice:
    named = "; ".join(str(row._origin) for row in repeats[:3]) + ("; ..." if len(repeats) > 3 else "")
    return Notice(
        code="repeated_rows",
        message=f"Rows that the asset has already were not counted again: {len(repeats):,} ({named}). "
        "If they are new readings, send them with keep_repeats.",
    )


def _refuse_second_reading(counted: Sequence[Row[Any]], file: File) -> None:
    if earlier := next((row.upload_id for row in counted if row.digest == file.digest), None):
        raise Conflict(
            f"This file was stored before, read in another way. Withdraw upload {earlier} first, "
            "or its readings would count twice."
        )


def _note_latest(asset: AssetRow, given: inputs.JobInput) -> None:
    def age_of(row: Inspection) -> float:
        return given.case.age_on(row.date) if row.age is None and row.date else row.age or 0.0

    latest = max(given.inspections, key=age_of, default=None)
    asset.last_inspection_age = age_of(latest) if latest else None
    asset.last_inspection_date = latest.date if latest else None


def _assess_if_asked(tx: Transaction, asset: AssetRow) -> str | None:
    if not asset.assess_on_inspection:
        return None
    return jobs.enqueue(tx, jobs.asset_job(asset, "assessment", "inspection")).id
