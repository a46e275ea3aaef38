"""No part of a load is passed over."""

import zipfile

import openpyxl
import pytest
from support.orders import OrderFile


@pytest.mark.parametrize(
    ("titles", "row", "load_kg"),
    [
        ("Grams", "4500", 4.5),
        ("Wt", "4.5", 4.5),
        ("Carga (kilos)", "4.5", 4.5),
        ("Masse (t)", "0.004", 4),
        ("重量", "２．５公斤", 2.5),  # noqa: RUF001
        ("तौल", "२.५ किलो", 2.5),
        ("Weight", "2 lb 3 oz", 0.992),
        ("Weight", "3 x 400 g", 1.2),
        ("Weight|Unit", "500|g", 0.5),
        ("Weight|Weight unit", "2|POUNDS", 0.907),
        ("Menge|Einheit", "2.5|KG", 2.5),
        ("Menge (kg)", "2.5", 2.5),
        ("Quantity", "750 g", 0.75),
        ("Qty|Unit weight (kg)", "4|0.7", 2.8),
        ("Anzahl|Stückgewicht (g)", "4 Stk|700", 2.8),
        ("数量|单件重量(kg)", "4|0.7", 2.8),
        ("Qty|Total weight (kg)", "4|2.8", 2.8),
        ("Qty|Boxes|Total weight|€/kg", "4|2|2.8|9", 2.8),
        ("Qty|Weight per order", "4|2.8", 2.8),
        ("Qty|Weight", "1|0.7", 0.7),
        ("Qty|Weight each|Weight", "4|0.7|2.8", 2.8),
        ("Qty|Item weight (g)|Total (kg)", "4|700|2.9", 2.9),
        ("Net weight|Tare weight|Gross weight", "2|0.4|2.4", 2.4),
        ("Weight (kg)|Weight (lb)", "1|2.2", 1),
    ],
)
def test_a_load_with_one_meaning(file, titles, row, load_kg):
    assert file.holding(titles, row).loads() == [load_kg]


@pytest.mark.parametrize("title", ["Quantity", "Stück", "Кол-во", "No. of boxes", "Qty to send"])
def test_a_quantity_beside_a_plain_weight_is_asked_about(file, title):
    each, whole = file.holding(f"{title}|Weight (kg)", "3|0.9", "1|1.1").cures(title)
    assert file.loads(**each) == [2.7, 1.1]
    assert file.loads(**whole) == [0.9, 1.1]


@pytest.mark.parametrize(
    ("titles", "row"),
    [
        ("Weight (kg)|Packaging weight (kg)", "1.8|0.6"),
        ("Net weight (kg)|Ice (g)", "1.8|600"),
        ("Weight (kg)|Extra", "1.8|600 g"),
        ("Gewicht|Verpackungsgewicht", "1.8|0.6"),
    ],
)
def test_a_second_weight_is_added_or_left_out_as_the_scenario_says(file, titles, row):
    added, left_out = file.holding(titles, row).cures("could both be demand_kg")
    assert file.loads(**added) == [2.4]
    assert file.loads(**left_out) == [1.8]


@pytest.mark.parametrize(
    ("titles", "row", "message"),
    [
        ("Heft", "4.5", "'Heft' holds numbers"),
        ("Qty", "4", "'Qty' holds numbers"),
        ("Contents", "4.5 kg", "did you mean 'demand_kg'"),
        ("重量(斤)", "4", "did you mean 'demand_kg'"),
        ("Unit weight|Sacks", "0.5|4", "'Sacks'; did you mean 'quantity'"),
        ("Qty|Boxes|Unit weight", "4|2|0.7", "'Boxes'; did you mean 'quantity'"),
        ("Qty|Unit weight|Total weight", "4|0.7|0.7", "could both be"),
    ],
)
def test_a_load_in_doubt_is_refused(file, titles, row, message):
    for cure in file.holding(titles, row).cures(message)[-1:]:
        assert len(file.tasks(**cure)) == 1


@pytest.mark.parametrize(
    ("titles", "row", "words"),
    [
        ("Phone", "5550", "weigh nothing"),
        ("Weight", "0", "weigh nothing: o1"),
        ("demand_kg|qty", "1|3", "NOT multiplied by 'qty'"),
        ("Weight|Sacks", "1|3", "NOT multiplied by 'Sacks'"),
        ("demand_kg|Sender weight", "1|3", "'Sender weight' do NOT change"),
        ("Weight|Status", "1|Cancelled", "planned too, as deliveries: row 2"),
    ],
)
def test_what_may_change_a_load_is_a_warning(file, titles, row, words):
    assert words in file.holding(titles, row).warnings()


def test_a_unit_above_the_table_is_not_lost(file):
    [cure] = file.written("All weights in lb\nx,y,Weight\n0,0,2").cures("stands in the table")
    assert file.loads(**cure) == [0.907]


@pytest.mark.parametrize(("stored", "load_kg"), [("0", None), ("1.5", 1.5)])
def test_a_writers_zero_is_not_a_formulas_result(tmp_path, stored, load_kg):
    book, file = openpyxl.Workbook(), OrderFile(tmp_path, "orders.xlsx")
    book.active.append(["x", "y", "Weight (kg)"])
    book.active.append([5, 5, "=3*0.5"])
    book.save(tmp_path / "draft.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "draft.xlsx") as draft,
        zipfile.ZipFile(file.path, "w") as final,
    ):
        for name in draft.namelist():
            text = draft.read(name).decode().replace("<v />", "<v/>").replace("<v></v>", "<v/>")
            final.writestr(name, text.replace("<v/>", f"<v>{stored}</v>"))
    if load_kg:
        assert file.loads() == [load_kg]
    else:
        file.cures(r"row 2: .*'=3\*0.5'.* calculated")
