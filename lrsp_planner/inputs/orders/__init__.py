"""Orders from CSV, xlsx, GIS and GPS files, or from the scenario itself."""

from lrsp_planner.inputs.orders.order import Order
from lrsp_planner.inputs.orders.reader import read_orders

__all__ = ["Order", "read_orders"]
