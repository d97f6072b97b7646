"""What an asset is assessed on: its case brought up to the present, and the inspections that count."""

import math
from collections.abc import Mapping
from datetime import datetime
from functools import cache
from typing import Annotated, Any

from pydantic import PlainValidator, SerializeAsAny
from sqlalchemy import or_, select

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


def counted(tx: Transaction, asset_id: str, input_version: int) -> list[Inspection]:
    """The inspections that had been added, and not withdrawn, at that version of the asset's input."""
    rows = tx.session.execute(
        select(InspectionRow.reading, InspectionRow.origin)
        .where(InspectionRow.asset_id == asset_id, InspectionRow.added_in <= input_version)
        .where(or_(InspectionRow.withdrawn_in.is_(None), InspectionRow.withdrawn_in > input_version))
        .order_by(InspectionRow.added_in, InspectionRow.id)
    )
    inspections = []
    for reading, origin in rows:
        inspections.append(Inspection.parse(reading))
        inspections[-1]._origin = origin
    return inspections


def _aged(revision: RevisionRow, when: datetime, in_service: bool) -> tuple[Case, Document]:
    case = Case.parse(revision.case)
    keys = present_keys(case, present_age(case, revision.age_stated_at, when), in_service)
    return Case.parse(revision.case | keys) if keys else case, keys


def present_input(tx: Transaction, asset: AssetRow) -> JobInput:
    case, _ = _aged(tx.session.get_one(RevisionRow, (asset.id, asset.revision)), now(), asset.in_service)
    never_inspected = asset.input_version == 1
    return JobInput(
        case=case, inspections=[] if never_inspected else counted(tx, asset.id, asset.input_version)
    )


def job_input(tx: Transaction, job: JobRow) -> tuple[JobInput, Document]:
    """The input as it was when the job was queued, and `job.input` with what had to be worked out for it."""
    stored = job.input
    if job.asset_id is None or job.input_version is None:
        return JobInput.model_validate(stored), stored
    revision = tx.session.get_one(RevisionRow, (job.asset_id, job.revision))
    if "present" in stored:
        case = Case.parse(revision.case | stored["present"])
    else:
        case, keys = _aged(revision, job.created_at, stored["in_service"])
        stored = stored | {"present": keys}
    inspections = counted(tx, job.asset_id, job.input_version)
    return JobInput(case=case, inspections=inspections, limit_state=stored.get("limit_state")), stored
