"""One column of numbers from a table."""

import csv
import io

from perdure.files.options import ReadOptions


def read_column(
    content: bytes, filename: str, column: str | None, options: ReadOptions | None = None
) -> list[float]:
    """The numbers under `column`, which may be left out if only one column holds numbers."""
    rows = csv.DictReader(io.StringIO(content.decode("utf-8-sig")))
    return [float(row[column or next(iter(row))]) for row in rows]
