"""Owners' templates, kept with their revisions beside the bundled ones."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from typing import Annotated

from pydantic import Field, PlainValidator
from sqlalchemy import func, select

import perdure
from perdure import Case, InputError
from perdure.basics import Problem, Schema
from perdure.templates import (
    CONFIRMED,
    Template,
    TemplateCase,
    TemplateDescription,
    as_written,
    bundled,
    describe,
    expand,
    parse_written,
    plain,
)
from perdure_service.errors import Conflict, NotFound, Outdated
from perdure_service.service import Transaction
from perdure_service.store.tables import AssetRow, Document, TemplateRevisionRow, TemplateRow
from perdure_service.usecases import assets, audit, following, inputs, portfolio
from perdure_service.usecases.views import Page, Paging, View, paginate

_NAME = re.compile(r"\w([\w .()+-]{0,78}[\w)])?")
_MOST_REFUSALS = 20
_OF_ONE_STRUCTURE = ("commissioned", "age", "inspections", "history", "evidence", "accepted_doubts")

Follow = Callable[[Transaction, AssetRow], bool]
"""Gives a locked asset its new case, and says whether that changed it."""
WrittenCase = Annotated[Document, PlainValidator(dict, Case | TemplateCase)]


class TemplateChange(Schema):
    case: inputs.GivenCase
    """Its constants are the inputs. If it names a bundled template, that one's inputs stay open."""


class NewTemplate(TemplateChange):
    name: Annotated[str, Field(max_length=80)]


class TemplateSummary(TemplateDescription, View):
    based_on: str | None
    """The bundled template that an owner's is made from."""
    revision: int | None
    """Null for a bundled one."""
    assets: int
    """How many follow it, without the archived ones."""


class TemplateList(View):
    items: list[TemplateSummary]


class StoredTemplate(TemplateSummary):
    case: WrittenCase | None
    """Null for a bundled one."""


class RevisedTemplate(StoredTemplate):
    reassessed: int
    """How many assets got a new case. An assessment is queued for each."""
    run_id: str | None
    """The portfolio run of those assessments."""


class TemplateRevision(View):
    number: int
    created_at: datetime
    created_by: str
    case: WrittenCase


def warm_up() -> None:
    """Read the bundled templates and load what checks their units, which a first upload or job would wait for."""
    for template in bundled().values():
        perdure.validate(expand(template.example))


def list_templates(tx: Transaction) -> TemplateList:
    """The owner's, and then the bundled ones."""
    counted = select(AssetRow.template, func.count()).filter_by(archived=False).group_by(AssetRow.template)
    counts = dict(tx.session.execute(counted).all())
    numbers = dict(tx.session.execute(select(TemplateRow.name, TemplateRow.revision)).all())
    owned = dict(following.Owned(tx))
    offered = owned | {name: template for name, template in bundled().items() if name not in owned}
    return TemplateList(
        items=[_summary(t, numbers.get(name), counts.get(name, 0)) for name, t in offered.items()]
    )


def find(tx: Transaction, name: str) -> Template:
    if (
        not _NAME.fullmatch(name)
        or (template := following.Owned(tx).get(name) or bundled().get(name)) is None
    ):
        raise NotFound("template", name)
    return template


def get(tx: Transaction, name: str) -> StoredTemplate:
    template = find(tx, name)
    latest = None if template.bundled else _latest(tx, name)
    followers = select(func.count()).select_from(AssetRow).filter_by(archived=False, template=name)
    summary = _summary(
        template, latest.number if latest else None, tx.session.execute(followers).scalar_one()
    )
    return StoredTemplate(**dict(summary), case=latest and latest.case)


def typed_text(tx: Transaction, name: str) -> str | None:
    """The YAML that was last typed for an owner's template. A later revision may have other values."""
    return _latest(tx, name).text


def revisions(tx: Transaction, name: str, paging: Paging) -> Page[TemplateRevision]:
    query = select(TemplateRevisionRow).filter_by(name=find(tx, name).name)
    order = [TemplateRevisionRow.number]
    return paginate(tx, query, order, paging, TemplateRevision.model_validate, descending=True)


def from_asset(tx: Transaction, asset_id: str) -> Document:
    """An asset's case, less what is true of that one structure alone."""
    written = _self_contained(tx, Case.parse(assets.get(tx, asset_id).case))
    keys = plain(written) if isinstance(written, Case) else written.document()
    return {key: value for key, value in keys.items() if key not in _OF_ONE_STRUCTURE}


def create(tx: Transaction, new: NewTemplate, text: str | None = None) -> StoredTemplate:
    if not _NAME.fullmatch(new.name):
        raise InputError("name", "should be up to 80 letters, digits, spaces and hyphens, such as quay-wall.")
    if new.name in bundled() or new.name in following.Owned(tx):
        raise Conflict(f'There is a template "{new.name}" already. Choose another name.')
    case = _checked(tx, new.case)
    tx.session.add(TemplateRow(name=new.name))
    tx.session.flush()
    tx.session.add(TemplateRevisionRow(name=new.name, number=1, created_by=tx.actor, case=case, text=text))
    audit.record(tx, "template.created", new.name)
    return get(tx, new.name)


def revise(
    tx: Transaction,
    name: str,
    change: TemplateChange,
    revision: int | None = None,
    text: str | None = None,
    follow: Follow = assets.follow_template,
) -> RevisedTemplate:
    """Every asset that follows it gets a new case and an assessment, or nothing changes if any is refused.

    With `revision`, only if that is still the latest.
    """
    if find(tx, name).bundled:
        raise Conflict(f'"{name}" is bundled, and cannot be changed. Save it under a name of your own.')
    row = tx.session.get_one(TemplateRow, name, with_for_update={"key_share": True}, populate_existing=True)
    if revision not in (None, row.revision):
        raise Outdated(f"The template was changed meanwhile, and is now at revision {row.revision}.")
    latest, case = _latest(tx, name), _checked(tx, change.case)
    text = text or latest.text
    if case == latest.case:
        latest.text = text
        return RevisedTemplate(**dict(get(tx, name)), reassessed=0, run_id=None)
    row.revision += 1
    tx.session.add(
        TemplateRevisionRow(name=name, number=row.revision, created_by=tx.actor, case=case, text=text)
    )
    changed = bring_up_to_date(tx, name, follow)
    run_id = portfolio.reassess(tx, changed, "portfolio")
    audit.record(tx, "template.revised", name, revision=row.revision, assets=len(changed), run_id=run_id)
    return RevisedTemplate(**dict(get(tx, name)), reassessed=len(changed), run_id=run_id)


def trial_case(tx: Transaction, given: Case | TemplateCase) -> Case:
    """The case by which a template is checked. What it leaves for each asset to give is the example's."""
    written = _self_contained(tx, given)
    if isinstance(written, Case):
        return written
    template = bundled()[written.template]
    values = dict(written.inputs)
    # In order, as each input may decide which of the later ones are needed.
    for name in template.inputs:
        field = describe(template, values).inputs[name]
        if field.applies and values.get(name) is None and (field.required or field.must_confirm):
            values[name] = template.example["inputs"].get(name) if field.required else CONFIRMED
    return expand(written.model_copy(update={"inputs": values}))


def _summary(template: Template, revision: int | None, followers: int) -> TemplateSummary:
    described = dict(describe(template))
    return TemplateSummary(**described, based_on=template.based_on, revision=revision, assets=followers)


def _latest(tx: Transaction, name: str) -> TemplateRevisionRow:
    return tx.session.get_one(TemplateRevisionRow, (name, tx.session.get_one(TemplateRow, name).revision))


def _self_contained(tx: Transaction, given: Case | TemplateCase) -> Case | TemplateCase:
    """It may rest on a bundled template, but not on an owner's, whose revisions it would not follow."""
    if isinstance(given, TemplateCase):
        return given if given.template in bundled() else Case.parse(plain(following.expanded(tx, given)))
    rests = given.origin is not None and given.origin.template in bundled()
    return parse_written(as_written(given)) if rests else given.model_copy(update={"origin": None})


def _checked(tx: Transaction, given: Case | TemplateCase) -> Document:
    written = _self_contained(tx, given)
    perdure.validate(trial_case(tx, written))
    return written.document()


def bring_up_to_date(tx: Transaction, name: str, follow: Follow) -> list[AssetRow]:
    """The assets whose case has changed."""
    followers = select(AssetRow).filter_by(archived=False, template=name).order_by(AssetRow.id)
    changed: list[AssetRow] = []
    problems: list[Problem] = []
    for asset in tx.session.scalars(followers.with_for_update(key_share=True)).all():
        try:
            if follow(tx, asset):
                changed.append(asset)
        except InputError as error:
            label = f'asset "{asset.external_id or asset.name}"'
            problems += [
                replace(p, where=f"{label}: {p.where.removeprefix('case.')}") for p in error.problems
            ]
            if len(problems) >= _MOST_REFUSALS:
                break
    if problems:
        raise InputError.of(problems)
    return changed
