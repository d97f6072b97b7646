"""What each kind of job computes, and what its success changes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pydantic import BaseModel
from sqlalchemy import insert, select
from sqlalchemy.orm import aliased, undefer

import perdure
from perdure import Result, planning
from perdure.basics import Progress
from perdure_service.service import Service, Transaction
from perdure_service.store.tables import LAST, AlertRow, AssetRow, Document, JobRow, ResultRow, now
from perdure_service.usecases import alerts, assessments, inputs, jobs, learning, plans, programmes
from perdure_service.usecases.standing import Standing, due_year, expected_loss, standing_of

Effect = Callable[[Transaction, JobRow, AssetRow, Sequence[AlertRow]], None]
"""What a job's success changes of its locked asset, which has these open alerts."""
_OF_MANY: dict[str, Callable[[Service, JobRow, Progress], BaseModel]] = {
    "programme": programmes.compute,
    "calibration": learning.propose,
    "track_record": learning.track,
}
"""The jobs on many assets at once. Their success changes nothing."""


@dataclass(frozen=True)
class Task:
    stored: inputs.StoredInput
    has_earlier: bool
    """Whether its asset has any result that might be taken over."""


@dataclass(frozen=True)
class Outcome:
    """All that a job's success will store."""

    result_id: str
    json: str | None
    """None if the result is an earlier job's."""
    input: Document
    fingerprint: str | None = None
    standing: Document | None = None
    effect: Effect | None = None


def tasks(tx: Transaction, job_ids: Sequence[str]) -> dict[str, Task]:
    other = aliased(JobRow)
    earlier = select(other.id).where(
        other.asset_id == JobRow.asset_id, other.kind == JobRow.kind, other.result_id.is_not(None)
    )
    query = select(JobRow, earlier.limit(1).scalar_subquery()).where(JobRow.id.in_(job_ids))
    found = {
        job: bool(other_id) for job, other_id in tx.session.execute(query.options(undefer(JobRow.input)))
    }
    return {
        stored.job.id: Task(stored, found[stored.job]) for stored in inputs.stored_inputs(tx, list(found))
    }


def compute(service: Service, task: Task, progress: Progress) -> Outcome:
    job = task.stored.job
    if job.kind in _OF_MANY:
        return Outcome(job.id, _OF_MANY[job.kind](service, job, progress).model_dump_json(), job.input)
    given, stored = task.stored.parse()
    fingerprint = assessments.fingerprint(given) if job.asset_id else None
    earlier = _earlier(service, job, fingerprint) if task.has_earlier else None
    if job.kind == "plan":
        kept = earlier and planning.Plan.model_validate_json(earlier.json)
        # A plan of the first release lacks what a ranking by risk needs.
        plan = kept if kept and kept.timing.risks else plans.compute_plan(given, progress)
        result_id, json = _to_store(job, earlier if plan is kept else None, plan)
        return Outcome(result_id, json, stored, fingerprint, effect=_after_plan(plan))
    if earlier:
        result = assessments.taken_over(Result.model_validate_json(earlier.json), given)
    else:
        result = perdure.assess(given.case, given.inspections, progress=progress)
    standing = standing_of(result, job.id)
    effect = _after_assessment(standing, expected_loss(result, standing, given.case))
    return Outcome(*_to_store(job, earlier, result), stored, fingerprint, standing.model_dump(), effect)


def store(tx: Transaction, ended: Sequence[tuple[JobRow, Outcome]]) -> None:
    """End the locked jobs, each of another asset, with what was computed."""
    asset_ids = [job.asset_id for job, _ in ended if job.asset_id]
    named = select(AssetRow).where(AssetRow.id.in_(asset_ids)).order_by(AssetRow.id)
    # A flush before each query would write every row by itself, and a job's twice.
    with tx.session.no_autoflush:
        if results := [{"id": each.result_id, "json": each.json} for _, each in ended if each.json]:
            tx.session.connection().execute(insert(ResultRow), results)
        assets = {asset.id: asset for asset in tx.session.scalars(named.with_for_update(key_share=True))}
        opened = alerts.open_by_asset(tx, asset_ids)
        for job, outcome in ended:
            job.input, job.fingerprint, job.standing = outcome.input, outcome.fingerprint, outcome.standing
            job.result_id, job.progress = outcome.result_id, 1.0
            jobs.end(tx, job, "succeeded")
            if job.asset_id and outcome.effect:
                outcome.effect(tx, job, assets[job.asset_id], opened[job.asset_id])


def _after_assessment(standing: Standing, loss: float | None) -> Effect:
    def effect(tx: Transaction, job: JobRow, asset: AssetRow, opened: Sequence[AlertRow]) -> None:
        if _is_later(job, asset.assessed_version, (asset.standing or {}).get("assessment_id")):
            asset.standing, asset.assessed_at = job.standing, now()
            asset.assessed_version = job.input_version or 0
            asset.result_status, asset.below_target = standing.status, standing.below_target
            asset.beta_rank = standing.beta
            asset.life_rank = _life_rank(standing)
            asset.due_year = due_year(standing, job.created_at)
            asset.expected_loss = loss
            alerts.after_success(tx, asset, standing, opened)

    return effect


def _after_plan(plan: planning.Plan) -> Effect:
    def effect(_tx: Transaction, job: JobRow, asset: AssetRow, _opened: Sequence[AlertRow]) -> None:
        if plans.is_adopted(asset, job):
            return
        if _is_later(job, asset.planned_version, (asset.next_action or {}).get("plan_id")):
            asset.next_action = plans.next_action(plan, job.id).model_dump()
            asset.planned_version = job.input_version or 0

    return effect


def _earlier(service: Service, job: JobRow, fingerprint: str | None) -> ResultRow | None:
    """The result that the same asset has for the same input."""
    same = select(JobRow.result_id).filter_by(asset_id=job.asset_id, kind=job.kind, fingerprint=fingerprint)
    latest = same.order_by(JobRow.id.desc()).limit(1).scalar_subquery()
    with service.read() as tx:
        return tx.session.scalar(select(ResultRow).where(ResultRow.id == latest))


def _to_store(job: JobRow, earlier: ResultRow | None, result: BaseModel) -> tuple[str, str | None]:
    return (earlier.id, None) if earlier else (job.id, result.model_dump_json())


def _life_rank(standing: Standing) -> float:
    """Of those with no life left, the furthest below its target comes first."""
    if standing.residual_life == 0 and standing.target is not None:
        return min(standing.beta - standing.target, 0)
    return LAST if standing.residual_life is None else standing.residual_life


def _is_later(job: JobRow, input_version: int, job_id: str | None) -> bool:
    """Jobs may end in any order, and an older one must not overwrite a newer."""
    return (job.input_version or 0, job.id) > (input_version, job_id or "")
