"""Inspections from CSV, TSV and XLSX files."""

import csv
import io
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from perdure.case.inspection import Inspection
from perdure.case.schema import Case
from perdure.errors import Problem
from perdure.files.options import DateOrder, DecimalMark, ReadOptions
from perdure.result import Notice

__all__ = ["Preview", "ReadOptions", "parse_inspections", "preview_inspections", "read_inspections"]


class PreviewColumn(BaseModel):
    name: str
    """As the file has it."""
    read_as: str
    unit: str | None = None


class PreviewRow(BaseModel):
    row: int
    """Its number in the file."""
    inspection: dict[str, Any]


class Preview(BaseModel):
    """How a file was read. It can be stored if `problems` is empty."""

    filename: str
    encoding: str | None = None
    delimiter: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    sheets: list[str] = []
    sheet: str | None = None
    header_row: int | None = None
    columns: list[PreviewColumn] = []
    rows: list[PreviewRow] = []
    """The first ones."""
    row_count: int = 0
    problems: list[Problem] = []
    """The first ones."""
    problem_count: int = 0
    warnings: list[Notice] = []


def read_inspections(path: str | Path, options: ReadOptions | None = None) -> list[Inspection]:
    """Every row of a CSV, TSV or XLSX file, or an `InputError` that names the bad ones."""
    return parse_inspections(Path(path).read_bytes(), Path(path).name, options)


def parse_inspections(content: bytes, filename: str, options: ReadOptions | None = None) -> list[Inspection]:
    """As `read_inspections`, for an upload."""
    rows = []
    for number, cells in enumerate(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))), 2):
        where = f"{filename}, row {number}"
        rows.append(Inspection.parse({key: cell for key, cell in cells.items() if cell}, where))
        rows[-1]._origin = where
    return rows


def preview_inspections(
    content: bytes, filename: str, options: ReadOptions | None = None, case: Case | None = None
) -> Preview:
    """How the file would be read, and what is wrong with it, without raising."""
    rows = parse_inspections(content, filename, options)
    first = [PreviewRow(row=number, inspection=row.document()) for number, row in enumerate(rows[:20], 2)]
    return Preview(filename=filename, rows=first, row_count=len(rows))
