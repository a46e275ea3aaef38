"""Order files written in a line or two, for the order readers' tests."""

import math
import re

import pytest
import yaml

from lrsp_planner.errors import TaskError
from lrsp_planner.inputs.orders import read_orders
from lrsp_planner.inputs.values.clock import parse_start
from lrsp_planner.model.notes import set_apart

OPEN = math.inf


class OrderFile:
    """``titles`` and each of ``rows`` are what follows the id and the position, split by |."""

    def __init__(self, folder, name="orders.csv"):
        self.path, self.start = folder / name, "2026-03-09 08:00"
        self.hub_ids = ()

    def holding(self, titles, *rows):
        lines = [f"o{count}|46.9|10.9|{row}" for count, row in enumerate(rows, 1)]
        return self.written("\n".join([f"Order|Lat|Lon|{titles}", *lines]))

    def written(self, text, encoding="utf-8"):
        self.path.write_text(text, encoding)
        return self

    def starting(self, start):
        self.start = start
        return self

    def read(self, **options):
        spec = {"file": self.path.name, **options}
        return read_orders(
            spec, self.path.parent, self.start and parse_start(self.start), self.hub_ids
        )

    def tasks(self, **options):
        return [order.task for order in self.read(**options)[0]]

    def loads(self, **options):
        return pytest.approx([task.demand_kg for task in self.tasks(**options)], rel=1e-3)

    def hours(self, **options):
        """Each window, in hours from the start."""
        return [(t.earliest_s / 3600, t.latest_s / 3600) for t in self.tasks(**options)]

    def warnings(self, **options):
        return " ".join(set_apart(self.read(**options)[1])[1])

    def cures(self, message, **options):
        """It is refused with this message. Gives the options of each line of YAML in it."""
        with pytest.raises(TaskError, match=message) as caught:
            self.read(**options)
        return list(
            map(yaml.safe_load, re.findall(r"tasks: (\{.*?\})(?=[;.]|$)", str(caught.value)))
        )
