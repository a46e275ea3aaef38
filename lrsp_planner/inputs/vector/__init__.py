"""Points, lines and areas with their properties, from GIS and GPS files of any format."""

from lrsp_planner.inputs.vector.feature import Feature, Geometry, VectorFile
from lrsp_planner.inputs.vector.reader import FORMATS, is_vector, read_vector

__all__ = ["FORMATS", "Feature", "Geometry", "VectorFile", "is_vector", "read_vector"]
