from dataclasses import replace

import numpy as np

from lrsp_planner.model import Scenario, Terrain
from lrsp_planner.model.notes import Caution, about, set_apart


def test_a_warning_is_a_note_too_however_it_was_raised():
    notes = about("orders.csv", ["numbered", Caution("no weights")])
    scenario = Scenario(Terrain.from_grid(np.ones((2, 2)), 10), (), notes=notes, warnings=["wind"])
    for kept in (scenario, replace(scenario, name="copy")):
        assert kept.warnings == ("wind", "orders.csv: no weights")
        assert kept.notes == ("orders.csv: numbered", "orders.csv: no weights", "wind")


def test_each_is_shown_once():
    assert set_apart(["a", "b", "a", Caution("c")], ["b", "b"]) == (["a"], ["b", "c"])
