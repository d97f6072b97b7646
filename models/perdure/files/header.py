"""Finding the row that names the columns, among titles, notes and units."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from perdure import units
from perdure.files.cells import Cell, Row, as_text, is_datum

_DATE_PATTERN = re.compile(r"(?i)[dmyдмгtj]{1,4}([./-][dmyдмгtj]{1,4}){2}")


@dataclass(frozen=True, slots=True)
class Header:
    row: Row | None
    """None if the table starts with its data."""
    known: int = 0
    """How many of the wanted names it holds."""


def find_header(rows: Sequence[Row], wanted: Collection[str], stated: int | None) -> Header:
    """The row with most of the `wanted` names; failing that, the fullest row of words."""
    if stated is not None:
        rows = [row for row in rows if row.number == stated]
    headers = [Header(row, _known(row, wanted)) for row in rows]
    best = max(headers, key=lambda header: header.known, default=Header(None))
    if best.known > 1 or stated is not None:
        return best
    if best.known:
        # A title may be the very name of a column.
        rows = [header.row for header in headers if header.row and header.known]
    elif rows and all(map(is_datum, rows[0].filled)):
        return Header(None)
    else:
        rows = [row for row in rows if not any(map(is_datum, row.filled))]
    fullest = None
    for row in rows:
        width = len(fullest.filled) if fullest else 0
        if len(row.filled) > width or (width == 1 and _are_titles(headers, row)):
            fullest = row
    return Header(fullest, best.known)


def heading(cell: Cell) -> str:
    return " ".join(as_text(cell).removeprefix("# ").split())


def stated_units(row: Row, header: Row) -> list[str | None] | None:
    """The unit under each heading, or None if this is no row of units."""
    # A heading that is merged over both rows is repeated in this one.
    cells = ["" if cell == header.cell(index) else cell for index, cell in enumerate(row.cells)]
    texts = [re.sub(r"(?i)^units?\b:? ?", "", as_text(cell)) for cell in cells]
    bare = [text[1:-1].strip() if re.fullmatch(r"\(.*\)|\[.*\]", text) else text for text in texts]
    filled = [(text, unit) for text, unit in zip(texts, bare, strict=True) if text]
    evident = sum(text != unit or _is_unit(unit) for text, unit in filled)
    if any(map(is_datum, cells)) or not evident or evident < len(filled) / 2:
        return None
    return [None if units.is_placeholder(unit) else unit for unit in bare]


def _is_unit(text: str) -> bool:
    return units.is_placeholder(text) or units.is_familiar(text) or bool(_DATE_PATTERN.fullmatch(text))


def _known(row: Row, wanted: Collection[str]) -> int:
    if not wanted:
        return 0
    return len({name for cell in row.filled for name in units.match_heading(heading(cell), wanted)[0]})


def _are_titles(headers: Sequence[Header], row: Row) -> bool:
    """Whether all above this row, in a table of one column, is titles."""
    above = [header.row for header in headers if header.row and header.row.number < row.number]
    is_name = not _is_unit(heading(row.filled[0]).strip("()[]"))
    return is_name and not any(is_datum(cell) for other in above for cell in other.filled)
