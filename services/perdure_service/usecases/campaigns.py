"""Readings and past repairs of many assets, from one table: all of them, or none."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from perdure import InputError, Inspection
from perdure.basics import Notice, Problem, quoted
from perdure.case import HistoryEvent, asset_columns
from perdure.files import Preview, TableRecord, read_records, read_survey
from perdure_service.errors import Conflict
from perdure_service.service import Service, Transaction
from perdure_service.store.tables import AssetRow
from perdure_service.usecases import assets, history, inspections, portfolio
from perdure_service.usecases.jobs import FieldError
from perdure_service.usecases.surveys import File
from perdure_service.usecases.views import View

ASSET = "asset"
WORK = ("renews", "redraws", "changes", "slows")
"""A row that fills one of these columns is a repair."""

_REPAIR_COLUMNS = (ASSET, "external_id", "date", "age", "location", "note", "value", *WORK)
_MOST_PROBLEMS = 100
_BATCH = 25  # Assets whose readings are in memory together, and are checked while the transaction is idle.


class AssetAdditions(View):
    asset_id: str
    external_id: str
    name: str
    added: int
    """Readings."""
    repairs: int
    repeated: int
    """Readings and repairs that the asset had already. They are not counted again."""
    upload_id: str | None
    """By which its readings can be withdrawn."""
    warnings: list[Notice]


class CampaignReport(View):
    added: int
    repairs: int
    repeated: int
    assets: list[AssetAdditions]
    warnings: list[Notice]
    """About the file."""
    errors: list[FieldError] = []
    """Of a preview: why the file would be refused."""
    run_id: str | None = None
    """The portfolio run that reassesses the assets that got something."""


@dataclass
class _Rows:
    """Those of one asset."""

    readings: list[Inspection] = field(default_factory=list)
    repairs: list[HistoryEvent] = field(default_factory=list)
    repair_places: list[str] = field(default_factory=list)

    @property
    def where(self) -> str:
        return self.repair_places[0] if self.repairs else str(self.readings[0]._origin)


@dataclass
class Campaign:
    """What a file holds, by the label of each asset."""

    file: File
    rows: dict[str, _Rows] = field(default_factory=lambda: defaultdict(_Rows))
    problems: list[Problem] = field(default_factory=list)
    reading: Preview | None = None
    """How its readings were read, if it has any."""


def read(file: File) -> Campaign:
    """Bad input raises nothing."""
    campaign, records = Campaign(file), _records(file)
    repairs = [record for record in records if any(map(record.text, WORK))]
    for record in repairs:
        try:
            _add_repair(campaign, record)
        except InputError as error:
            campaign.problems += _at(record.where, error)
    not_readings = [str(record.number) for record in repairs if not record.text("value")]
    if not records or len(not_readings) < len(records):
        leave_out = [*file.options.leave_out, *not_readings]
        survey = read_survey(file.tables, file.options.model_copy(update={"leave_out": leave_out}))
        campaign.reading = survey.preview
        if not file.options.leave_out and not_readings:
            survey.preview.warnings = [
                n for n in survey.preview.warnings if not _is_of_repairs(n, survey.preview)
            ]
        campaign.problems += survey.preview.problems
        campaign.problems += _add_readings(campaign, survey.inspections, {record.where for record in repairs})
    return campaign


def store(
    tx: Transaction, campaign: Campaign, *, keep_repeats: bool = False, assess: bool = True
) -> CampaignReport:
    report, changed = _apply(tx, campaign, keep_repeats)
    if report.errors:
        raise InputError.of(Problem(error.where, error.message) for error in report.errors)
    return report.model_copy(
        update={"run_id": portfolio.reassess(tx, changed, "inspection") if assess else None}
    )


def preview(service: Service, campaign: Campaign, *, keep_repeats: bool = False) -> CampaignReport:
    """What `store` would do, found by doing it and taking it back."""
    with service.write() as tx, tx.session.begin_nested() as trial:
        report, _ = _apply(tx, campaign, keep_repeats)
        trial.rollback()
    return report.model_copy(
        update={"assets": [a.model_copy(update={"upload_id": None}) for a in report.assets]}
    )


def _apply(tx: Transaction, campaign: Campaign, keep_repeats: bool) -> tuple[CampaignReport, list[AssetRow]]:
    known = assets.by_label(tx, list(campaign.rows), lock=True)
    problems = campaign.problems + [
        Problem(
            rows.where, f"there is no asset {quoted(label)}. Add it to the register first, or mend its id."
        )
        for label, rows in campaign.rows.items()
        if label not in known
    ]
    done: list[AssetAdditions] = []
    labels = [label for label in campaign.rows if label in known]
    for start in range(0, len(labels), _BATCH):
        batch = labels[start : start + _BATCH]
        intake = inspections.Intake(tx, [known[label] for label in batch])
        for label in batch:
            rows = campaign.rows[label]
            try:
                if len(problems) < _MOST_PROBLEMS:
                    done.append(_add(tx, intake, known[label], label, campaign, keep_repeats))
            except InputError as error:
                problems += [_in_file(problem, label, rows, campaign.file) for problem in error.problems]
            except Conflict as error:
                problems.append(Problem(rows.where, f"{quoted(label)}: {error}"))
        intake.write()
    report = CampaignReport(
        added=sum(each.added for each in done),
        repairs=sum(each.repairs for each in done),
        repeated=sum(each.repeated for each in done),
        assets=done,
        warnings=campaign.reading.warnings if campaign.reading else [],
        errors=[FieldError(where=p.where, message=p.message) for p in problems[:_MOST_PROBLEMS]],
    )
    return report, [known[each.external_id] for each in done if each.added or each.repairs]


def _add(
    tx: Transaction,
    intake: inspections.Intake,
    asset: AssetRow,
    label: str,
    campaign: Campaign,
    keep_repeats: bool,
) -> AssetAdditions:
    assets.refuse_archived(asset)
    rows, file = campaign.rows[label], campaign.file
    # Repairs first, as the readings that follow one are judged by it.
    work = history.record(tx, asset.id, rows.repairs, assess=False) if rows.repairs else None
    read = intake.add(asset, rows.readings, file, file.name, keep_repeats) if rows.readings else None
    parts = [part for part in (work, read) if part]
    return AssetAdditions(
        asset_id=asset.id,
        external_id=label,
        name=asset.name,
        added=read.added if read else 0,
        repairs=work.added if work else 0,
        repeated=sum(part.repeated for part in parts),
        upload_id=read.upload_id if read else None,
        warnings=[notice for notice in parts[-1].warnings if notice.code != "repeated_rows"],
    )


def _in_file(problem: Problem, label: str, rows: _Rows, file: File) -> Problem:
    if problem.where.startswith(file.name):
        return problem
    # The history numbers an event among those that the asset had already.
    where = "; ".join(rows.repair_places[:3]) if problem.where.startswith("history") else rows.where
    return Problem(
        f"{where} ({label}): {re.sub(r'^history.[0-9]+.[.]?', '', problem.where)}".rstrip(": "),
        problem.message,
    )


def _records(file: File) -> list[TableRecord]:
    """The rows, if it is a plain table. The reader of readings says what is wrong with any other."""
    for essential in _REPAIR_COLUMNS[:2]:
        try:
            return read_records(file.content, file.name, [essential, *_REPAIR_COLUMNS], file.options)
        except InputError:
            continue
    return []


def _add_repair(campaign: Campaign, record: TableRecord) -> None:
    if not (label := record.text(ASSET) or record.text("external_id")):
        raise InputError(ASSET, "is blank")
    keys = {
        "date": record.date("date"),
        "age": record.value("age"),
        "note": record.text("note") or None,
        "locations": _listed(record.text("location"), ";") or None,
        **{name: _listed(record.text(name), "[;,]") for name in ("renews", "redraws")},
        **{name: dict(_assignments(record, name)) for name in ("changes", "slows")},
    }
    event = HistoryEvent.parse({key: value for key, value in keys.items() if value or value == 0})
    campaign.rows[label].repairs.append(event)
    campaign.rows[label].repair_places.append(record.where)


def _listed(text: str, separator: str) -> list[str]:
    return [part.strip() for part in re.split(separator, text) if part.strip()]


def _assignments(record: TableRecord, column: str) -> Iterator[list[str]]:
    for entry in _listed(record.text(column), ";"):
        if len(sides := [side.strip() for side in re.split("[=:]", entry, maxsplit=1)]) != 2:
            raise InputError(column, f"write {quoted(entry)} as NAME = VALUE, such as loss = 0.5")
        yield sides


def _add_readings(campaign: Campaign, readings: list[Inspection], repairs: set[str]) -> Iterator[Problem]:
    keys = sorted(asset_columns(readings), key=lambda key: key.casefold() not in _REPAIR_COLUMNS)
    if readings and not keys:
        advice = 'Head the external ids "asset", or give --column "YOUR NAME=asset".'
        yield Problem(campaign.file.name, f"no column says which asset a reading is of. {advice}")
        return
    for reading in readings:
        where, further = str(reading._origin), dict(reading.model_extra or {})
        label = further.get(keys[0], "")
        work = [key for key in further if key.casefold() in WORK]
        if label in ("", None):
            yield Problem(where, 'the asset is blank. If that means "as above", give --fill-down asset.')
        elif any(map(further.get, work)) and where not in repairs:
            yield Problem(
                where, "a repair cannot be read from a table of this shape. Send it in a table of its own."
            )
        else:
            own = Inspection.parse({k: v for k, v in reading.document().items() if k not in (keys[0], *work)})
            own._origin = where
            campaign.rows[f"{label:.15g}" if isinstance(label, float) else str(label)].readings.append(own)


def _is_of_repairs(notice: Notice, reading: Preview) -> bool:
    """Whether it only says that the rows of repairs were not taken for readings."""
    return notice.code == "left_out" and len(reading.left_out) == 1


def _at(where: str, error: InputError) -> list[Problem]:
    return [
        problem
        if problem.where == where
        else replace(problem, where=f"{where}: {problem.where}".rstrip(": "))
        for problem in error.problems
    ]
