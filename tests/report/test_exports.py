import csv
import io

import openpyxl
import pytest

from perdure.exports import curves_csv, curves_xlsx, text_cell
from report.markup import FORMULA, SCRIPT
from report.subjects import beam, by_form, piles


def rows_of(result):
    return list(csv.DictReader(io.StringIO(curves_csv(result))))


def test_the_csv_holds_every_digit_of_every_curve():
    result = beam().result
    rows = rows_of(result)
    assert [int(row["year"]) for row in rows] == result.t
    for kind in ("cumulative", "annual", "instant"):
        for figure, values in result.limit_states["bending"].curve(kind):
            assert [float(row[f"{kind}_{figure}"]) for row in rows] == values
    assert {(row["basis"], row["target_kind"], row["status"]) for row in rows} == {
        ("prior", "cumulative", "converged")
    }


def test_a_curve_that_the_method_does_not_give_is_blank():
    row = rows_of(by_form().result)[14]
    assert row["cumulative_beta"] == "" and float(row["instant_beta"]) == pytest.approx(4)


def test_the_workbook_holds_the_rows_of_the_csv_and_the_quantities():
    book = openpyxl.load_workbook(io.BytesIO(curves_xlsx(beam().result)))
    headings, *rows = book["Curves"].values
    for row, expected in zip(rows, rows_of(beam().result), strict=True):
        assert row[headings.index("annual_pf")] == pytest.approx(float(expected["annual_pf"]), rel=1e-14)
    assert list(book["Quantities"].values)[10][:3] == ("capacity", 10, pytest.approx(280, abs=0.5))
    assert dict(book["Summary"].values)["input_hash"] == beam().result.provenance.input_hash


@pytest.mark.parametrize("text", [FORMULA, "+1", "-1", "@A1", "\t=1", " =1"])
def test_what_a_spreadsheet_would_run_gets_an_apostrophe(text):
    assert text_cell(text) == f"'{text}"


@pytest.mark.updating
def test_names_stay_text_in_both_formats():
    result = piles().result
    found = {(row["location"], row["basis"]) for row in rows_of(result)}
    assert found == {
        (SCRIPT, "updated"),
        (f"'{FORMULA}", "updated"),
        ("unobserved", "updated"),
        ("", "prior"),
    }
    book = openpyxl.load_workbook(io.BytesIO(curves_xlsx(result)))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == FORMULA} == {"s"}
    assert not any(cell.data_type == "f" for cell in cells)
