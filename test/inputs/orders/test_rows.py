"""Which rows are orders, and what they are called."""

import openpyxl
import pytest
from support.orders import OrderFile

TWO = "Order,Lat,Lon,Weight\n#11,46.9,10.9,1.25\n#12,46.8,10.8,0.5\n"


@pytest.mark.parametrize(
    "row",
    [
        ",,,1.75",
        "Somme,,,1.75",
        "合计,,,1.75",
        "Итого:,,,1.75",
        ",,Total,1.75",
        "Total for week 11,,,1.75",
        "# checked, by dispatch",
        ",,,0",
        ",#N/A,#N/A,#N/A",
    ],
)
def test_a_row_that_is_no_order(file, row):
    assert file.written(TWO + row).loads() == [1.25, 0.5]


@pytest.mark.parametrize(
    "row",
    ["#13,,,0.4", "#13,,,", "# 13,,,0.4", "#abc", "Total Energies,,,0.4", ",,,0.4", "x,,,1.75"],
)
def test_an_order_with_no_position_never_vanishes(file, row):
    file.written(TWO + row).cures("row 4: the order has no position")


def test_a_total_that_does_not_add_up_is_a_warning(file):
    assert not file.written(TWO + "Total,,,1.75").warnings()
    assert "NOT the sum of the weights: row 4" in file.written(TWO + "Soma,,,0.4").warnings()


def test_a_row_that_is_struck_through_is_a_warning(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Name", "x", "y", "kg"], ["mill", 1, 1, 1], ["hut", 2, 2, 1]):
        book.active.append(row)
    book.active["A3"].font = openpyxl.styles.Font(strike=True)
    book.save(tmp_path / "orders.xlsx")
    assert "struck through were read too: row 3" in OrderFile(tmp_path, "orders.xlsx").warnings()


def test_a_first_order_with_no_figures_is_not_part_of_the_header(file):
    file.written("Name,x,y,Remark\nAlm,,,pickup\nmill,1,1,").cures("row 2: .*no position")


def test_a_line_of_labels_above_the_header_changes_no_title(file):
    file.written("Tours,Printed by,Weight report,Created\nName,x,y,Due\nmill,1,1,09:00")
    assert file.hours() == [(0, 1)]


def test_formulas_under_the_orders(tmp_path):
    book, file = openpyxl.Workbook(), OrderFile(tmp_path, "orders.xlsx")
    for row in (
        ["Order", "Position", None, "Weight"],
        [None, "Lat", "Lon", "g"],
        ["a", 46.9, 10.9, 300],
        [None, None, None, "=E4*2"],
        [None, None, None, "=SUM(D3:D4)"],
    ):
        book.active.append(row)
    for cells in ("A1:A2", "B1:C1"):
        book.active.merge_cells(cells)
    book.create_sheet("Products").append(["Name", "Unit weight"])
    book.save(file.path)
    assert file.loads() == [0.3]


def test_a_customer_may_order_twice(file):
    file.written("Customer,x,y,kg\nmill,1,1,1\nmill,1,1,2\nmill (2),5,5,1\nmill,1,1,1")
    assert [task.id for task in file.tasks()] == ["mill", "mill (3)", "mill (2)", "mill (4)"]
    assert "flown again: mill" in file.warnings()


def test_the_column_that_tells_the_orders_apart_names_them(file):
    file.written("Customer,Bestellnummer,x,y\nmill,B1,1,1\nmill,B2,1,1")
    assert [task.id for task in file.tasks()] == ["B1", "B2"]


def test_a_repeated_id_is_refused_with_its_cure(file):
    [cure] = file.written("id,x,y\na,1,1\na,2,2").cures("repeated from row 2")
    assert [task.id for task in file.tasks(**cure)] == ["1", "2"]
