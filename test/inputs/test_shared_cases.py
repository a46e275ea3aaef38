"""The shared folder's small files that were once misread or refused."""

import math

import pytest
from support.inputs import said
from support.shared import shared_file

from lrsp_planner import InputError, load_scenario

OPEN = math.inf


def case(name):
    return load_scenario(shared_file(f"cases/{name}/scenario.yaml"))


@pytest.mark.parametrize(
    ("name", "orders"),
    [
        ("chinese-headers", [(1.5, 3600, 7200)]),
        ("date-column-two-days", [(1, 3600, 7200), (1, 90_000, 93_600)]),
        ("hint-names-wrong-field", [(1.5, 3600, 7200)]),
        ("one-coordinates-column", [(1, 0, OPEN)]),
        ("same-customer-twice", [(1.5, 0, OPEN), (0.4, 0, OPEN)]),
        ("times-not-with-colon", [(1.5, 21_600, 27_000)]),
        ("unlabelled-total", [(1, 0, OPEN), (0.5, 0, OPEN)]),
        ("weight-header-unknown", [(4.5, 0, OPEN)]),
        ("window-over-midnight", [(1, 5400, 9000)]),
    ],
)
def test_orders(name, orders):
    assert [(t.demand_kg, t.earliest_s, t.latest_s) for t in case(name).tasks] == orders


@pytest.mark.parametrize(
    ("name", "bands"),
    [
        ("cable-list-no-radius", [-OPEN, OPEN]),
        ("except-by-feature-id", []),
        ("faa-facility-ceiling", [-OPEN, OPEN]),
        ("kml-undeclared-xsi", [-OPEN, OPEN]),
        ("one-shapeless-feature", [-OPEN, OPEN]),
        ("openaip-json-no-note", [2450.82, 6540.78]),
        ("openair", [-OPEN, 1524]),
        ("shapefile-geopackage-zones", [-OPEN, OPEN]),
    ],
)
def test_zones(name, bands):
    heights = [height for zone in case(name).zones for height in (zone.floor_m, zone.ceiling_m)]
    assert heights == pytest.approx(bands)


@pytest.mark.parametrize(
    ("name", "note"),
    [("copernicus-across-50n", "their cells differ"), ("resampled-zero-void", "unknown ground")],
)
def test_terrain(name, note):
    scenario = case(name)
    assert said(scenario.notes, note) and not (scenario.terrain.heights_m < 500).any()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("257-columns", "257 columns are more than the limit of 256"),
        ("hash-order-dropped", "row 3: the order has no position"),
        ("lv95-orders", r"degrees.*lon 7\.92.*lon 8\.08.*crs"),
        ("quantity-beside-weight", "one piece or of the whole order"),
        ("radius-without-unit", "could be km or NM"),
        ("xlsx-uncalculated-formula", "so that it is calculated"),
    ],
)
def test_refusals(name, message):
    with pytest.raises(InputError, match=message):
        case(name)
