"""What an asset is assessed on: its case brought up to the present, and the inspections that count."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Annotated, Any

from pydantic import PlainValidator, SerializeAsAny
from sqlalchemy import ColumnElement, SQLColumnExpression, or_, select

import perdure
from perdure import Case, InputError, Inspection
from perdure.assessment import outline_of
from perdure.basics import Notice, limits, nested
from perdure.case import DAYS_A_YEAR
from perdure.templates import TemplateCase, parse_written
from perdure_service.service import Transaction
from perdure_service.store.tables import AssetRow, Document, InspectionRow, JobRow, RevisionRow, now
from perdure_service.usecases.views import View

_NEAR_HORIZON = 0.9
_YEARS_AHEAD = 50
_READINGS = select(InspectionRow.reading, InspectionRow.origin).order_by(
    InspectionRow.added_in, InspectionRow.id
)


def _written(given: object) -> Case | TemplateCase:
    if isinstance(given, Case | TemplateCase):
        return given
    if isinstance(given, str):
        return parse_written(given)
    if isinstance(given, Mapping) and "template" in given:
        with nested():
            return parse_written(given)
    return Case.model_validate(given)


GivenCase = Annotated[
    Case | TemplateCase, PlainValidator(_written, Case | TemplateCase | str), SerializeAsAny()
]
"""A case's keys, or the text of its file. A template is not yet expanded, as it may be in the store."""

StoredCase = Annotated[Document, PlainValidator(dict, Case)]
"""Given out as it was stored, and described as the case that it is."""


class JobInput(View):
    case: Case
    inspections: list[Inspection]
    limit_state: str | None = None
    """The one that a plan was asked for."""

    def check(self) -> list[Notice]:
        """Refuse what cannot be assessed."""
        return perdure.validate(self.case, self.inspections)


def present_age(case: Case, age_stated_at: datetime, when: datetime) -> float | None:
    """None if the case gives no way to tell."""
    if case.commissioned:
        return max(case.age_on(when.astimezone().date()), 0.0)
    if case.age is None:
        return None
    return case.age + max((when - age_stated_at).days, 0) / DAYS_A_YEAR


def present_keys(case: Case, age: float | None, in_service: bool) -> Document:
    """The keys of the case that the passing of time replaces."""
    if age is None:
        if in_service:
            raise InputError("in_service", "needs the structure's age: give the case commissioned, or age")
        return {}
    keys: dict[str, Any] = {"age": age}
    outline = cache(lambda: outline_of(case))  # Often nothing below needs it.
    years = min(math.floor(age), limits.YEARS - 1)
    if age > _NEAR_HORIZON * (case.horizon or limits.USUAL_HORIZON) and outline().ageing:
        horizon = outline().horizon
        if age > _NEAR_HORIZON * horizon:
            keys["horizon"] = max(horizon, min(years + _YEARS_AHEAD, limits.YEARS))
    evidence = case.evidence.document() if case.evidence else {}
    if (
        in_service
        and years > evidence.get("survived_to", 0)
        and ("limit_states" in evidence or outline().loaded)
    ):
        keys["evidence"] = evidence | {"survived_to": years}
    return keys


def _counts_at(input_version: int | SQLColumnExpression[int | None]) -> ColumnElement[bool]:
    withdrawn_in = InspectionRow.withdrawn_in
    return (InspectionRow.added_in <= input_version) & or_(
        withdrawn_in.is_(None), withdrawn_in > input_version
    )


def inspection_from(reading: Document, origin: str | None) -> Inspection:
    inspection = Inspection.parse(reading)
    inspection._origin = origin
    return inspection


def counted(tx: Transaction, asset_id: str, input_version: int) -> list[Inspection]:
    """The inspections that had been added, and not withdrawn, at that version of the asset's input."""
    rows = tx.session.execute(_READINGS.where(InspectionRow.asset_id == asset_id, _counts_at(input_version)))
    return [inspection_from(*row) for row in rows]


def aged(revision: RevisionRow, when: datetime, in_service: bool) -> tuple[Case, Document]:
    """The case as of `when`, and the keys that were replaced for that."""
    case = Case.parse(revision.case)
    keys = present_keys(case, present_age(case, revision.age_stated_at, when), in_service)
    return Case.parse(revision.case | keys) if keys else case, keys


def present_input(tx: Transaction, asset: AssetRow) -> JobInput:
    case, _ = aged(tx.session.get_one(RevisionRow, (asset.id, asset.revision)), now(), asset.in_service)
    never_inspected = asset.input_version == 1
    return JobInput(
        case=case, inspections=[] if never_inspected else counted(tx, asset.id, asset.input_version)
    )


@dataclass(frozen=True)
class StoredInput:
    """A job's input as it was when the job was queued, read but not yet parsed."""

    job: JobRow
    revision: RevisionRow | None
    """None if the job holds its whole input."""
    readings: list[tuple[Document, str | None]]

    def parse(self) -> tuple[JobInput, Document]:
        """The input, and `job.input` with what had to be worked out for it."""
        stored = self.job.input
        if self.revision is None:
            return JobInput.model_validate(stored), stored
        if "present" in stored:
            case = Case.parse(self.revision.case | stored["present"])
        else:
            case, keys = aged(self.revision, self.job.created_at, stored["in_service"])
            stored = stored | {"present": keys}
        inspections = [inspection_from(*row) for row in self.readings]
        return JobInput(case=case, inspections=inspections, limit_state=stored.get("limit_state")), stored


def stored_inputs(tx: Transaction, jobs: Sequence[JobRow]) -> list[StoredInput]:
    """In two queries, however many jobs there are."""
    revisions: dict[str, RevisionRow] = {}
    readings: dict[str, list[tuple[Document, str | None]]] = defaultdict(list)
    if ids := [job.id for job in jobs if job.asset_id and job.input_version is not None]:
        theirs = (RevisionRow.asset_id == JobRow.asset_id) & (RevisionRow.number == JobRow.revision)
        cases = select(JobRow.id, RevisionRow).where(theirs, JobRow.id.in_(ids))
        revisions = dict(tx.session.execute(cases).all())
        rows = _READINGS.add_columns(JobRow.id).where(
            JobRow.id.in_(ids), InspectionRow.asset_id == JobRow.asset_id, _counts_at(JobRow.input_version)
        )
        for reading, origin, job_id in tx.session.execute(rows):
            readings[job_id].append((reading, origin))
    return [StoredInput(job, revisions.get(job.id), readings[job.id]) for job in jobs]


def job_input(tx: Transaction, job: JobRow) -> tuple[JobInput, Document]:
    return stored_inputs(tx, [job])[0].parse()
