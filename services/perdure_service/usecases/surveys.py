"""Uploaded files of readings, read for one asset."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PureWindowsPath

from sqlalchemy import select

from perdure import Case, Inspection
from perdure.basics import Problem, quoted
from perdure.case import asset_columns
from perdure.files import ReadOptions, Survey, TableFile, read_survey
from perdure_service.service import Transaction
from perdure_service.store.tables import AssetRow

MOST_FILES = 50
_MOST_LOOKED_UP = 500
_SHORTEST_NUMBER = 5  # Shorter ids are also depths and numbers of piles.


@dataclass(frozen=True)
class File:
    content: bytes
    name: str
    options: ReadOptions = field(default_factory=ReadOptions)
    others: Sequence[TableFile] = ()
    """Further files that are read in the same way."""

    @classmethod
    def of(cls, uploads: Sequence[tuple[bytes, str | None]], options: ReadOptions) -> "File":
        """From the contents and names that a client sent."""
        first, *others = (
            TableFile(
                content, "".join(filter(str.isprintable, PureWindowsPath(name or "").name))[-200:] or "upload"
            )
            for content, name in uploads
        )
        return cls(first.content, first.name, options, others)

    @property
    def tables(self) -> list[TableFile]:
        return [TableFile(self.content, self.name), *self.others]

    @cached_property
    def digest(self) -> str:
        """The same for the same cells of the same files, however they are read."""
        rows = [self.options.where] if self.options.where else []
        chosen = json.dumps([self.options.sheet, self.options.columns, *rows], sort_keys=True)
        return hashlib.sha256(b"".join(table.content for table in self.tables) + chosen.encode()).hexdigest()


def read_for(tx: Transaction, asset: AssetRow, case: Case, file: File) -> Survey:
    """With a problem if it holds the readings of other assets."""
    survey = read_survey(file.tables, file.options, case)
    own = {name.casefold() for name in (asset.external_id, asset.name, asset.id) if name}
    for key, labels in _asset_labels(tx, asset, survey.inspections):
        others = [label for label in labels if label.casefold() not in own]
        if not others or (len(labels) == 1 and not _are_assets(tx, others)):
            continue
        heading = next((column.name for column in survey.preview.columns if column.read_as == key), key)
        advice = (
            f"None is this asset's external id. Choose its rows, as in --where {quoted(f'{heading}=ID')}."
        )
        if ours := [label for label in labels if label not in others]:
            survey.propose(chosen := ReadOptions(where={heading: ours}))
            advice = f"For this one's rows, give {chosen.flags()}."
        message = (
            f"the column {quoted(heading)} names other assets ({len(others):,}, such as {quoted(others[0])})."
        )
        survey.refuse([Problem(survey.preview.filename, f"{message} {advice}")])
        survey.rows = []
        break
    return survey


def _asset_labels(
    tx: Transaction, asset: AssetRow, rows: Sequence[Inspection]
) -> Iterator[tuple[str, list[str]]]:
    """The columns that are named like "asset", and any that holds this asset's id beside another's."""
    yield from asset_columns(rows).items()
    own = asset.external_id
    if own and (not own.isdecimal() or len(own) >= _SHORTEST_NUMBER):
        for key, labels in asset_columns(rows, holding=own).items():
            if _are_assets(tx, [label for label in labels if label != own]):
                yield key, labels


def _are_assets(tx: Transaction, labels: Sequence[str]) -> bool:
    query = select(AssetRow.id).where(AssetRow.external_id.in_(labels[:_MOST_LOOKED_UP])).limit(1)
    return tx.session.scalar(query) is not None
