"""A Gazebo world with the terrain, the zones and the pads."""

import io
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from PIL import Image

from lrsp_planner.errors import InputError
from lrsp_planner.files.atomic import replace_files
from lrsp_planner.model import Plan, Scenario, Zone
from lrsp_planner.model.arrays import Floats
from lrsp_planner.outputs.exports.relief import polygons_of, shaded
from lrsp_planner.outputs.missions.globe import Globe
from lrsp_planner.px4.simulation.heightmap import Heightmap

WORLD_NAME = "lrsp"

_SYSTEMS = (
    "Physics",
    "UserCommands",
    "SceneBroadcaster",
    "Contact",
    "Imu",
    "AirPressure",
    "Magnetometer",
    "ApplyLinkWrench",
    "NavSat",
)
_STEP_S = 0.004  # PX4 expects its IMU at 250 Hz
_PAD_SIDE_M, _PAD_DEPTH_M, _PAD_PROUD_M = 3.0, 4.0, 0.05
_OPEN_ZONE_M = 150.0  # a zone with no ceiling is drawn this far above its highest ground
_FULL_SCALE = 2**16 - 1


class World:
    def __init__(self, scenario: Scenario, plan: Plan, speed: float = 1.0) -> None:
        if plan.frame.crs is None:
            raise InputError("a Gazebo world needs terrain with a georeference")
        move = partial(Globe(plan.frame).seen_from, scenario.terrain.frame)
        days = [[move(sortie.trajectory[:, 1:]) for sortie in uav.sorties] for uav in plan.uavs]
        if not any(days):
            raise InputError("the plan has no sorties")
        flown_xy = np.vstack([track[:, :2] for day in days for track in day])
        if not scenario.terrain.covers(flown_xy).any():
            raise InputError("the plan lies off the scenario's terrain")
        self._zones, self._speed = scenario.zones, speed
        self._ground = Heightmap.around(scenario.terrain, flown_xy)
        self._relief_m = max(float(self._ground.up_m.max()), 0.001)
        self.pads = [self._pad_top(day[0][0]) for day in days if day]

    def write(self, folder: Path) -> Path:
        """Write the world file and its pictures, and return the world file."""
        ground = self._ground
        levels = np.round(ground.up_m / self._relief_m * _FULL_SCALE).astype(np.uint16)
        texture = shaded(ground.up_m.astype(np.float32), ground.side_m / (len(levels) - 1))
        root = _tag("sdf", self._world(), version="1.9")
        ElementTree.indent(root)
        world_file = folder / f"{WORLD_NAME}.sdf"
        replace_files(
            {
                folder / "heights.png": _png(levels[::-1]),  # a picture's first row is north
                folder / "ground.png": _png(texture[::-1]),
                folder / "flat_normal.png": _png(np.full((8, 8, 3), (128, 128, 255), np.uint8)),
                world_file: ElementTree.tostring(root, "utf-8", xml_declaration=True),
            }
        )
        return world_file

    def _pad_top(self, pad: Floats) -> Floats:
        """A level platform, just above the slope that it stands on."""
        centre = self._ground.east_north_up(pad)
        corners = centre[:2] + _PAD_SIDE_M / 2 * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
        centre[2] = max(centre[2], self._ground.surface_m(corners).max()) + _PAD_PROUD_M
        return centre

    def _world(self) -> Element:
        ground = self._ground
        origin = _fields(
            surface_model="EARTH_WGS84",
            world_frame_orientation="ENU",
            latitude_deg=f"{ground.latitude:.9f}",
            longitude_deg=f"{ground.longitude:.9f}",
            elevation=ground.elevation_m,
            heading_deg=0,
        )
        timing = _fields(max_step_size=_STEP_S, real_time_factor=self._speed)
        sun = _fields(direction=(0.5, -0.5, -0.7), diffuse=(0.9, 0.9, 0.9, 1))
        return _tag(
            "world",
            _tag("physics", *timing, name="default", type="ode"),
            *map(_system, _SYSTEMS),
            _tag("atmosphere", type="adiabatic"),
            _tag("scene", *_fields(ambient=(0.6, 0.6, 0.6, 1), background=(0.75, 0.85, 0.95, 1))),
            _tag("light", *sun, name="sun", type="directional"),
            _tag("spherical_coordinates", *origin),
            self._terrain(),
            *(_pad(number, top) for number, top in enumerate(self.pads, 1)),
            *(model for pair in enumerate(self._zones, 1) for model in self._zone(*pair)),
            name=WORLD_NAME,
        )

    def _terrain(self) -> Element:
        side_m = self._ground.side_m
        shape = {"uri": "heights.png", "size": (side_m, side_m, self._relief_m), "pos": (0, 0, 0)}
        paint = _fields(size=side_m, diffuse="ground.png", normal="flat_normal.png")
        # Gazebo's physics spaces n samples at size / n, where its renderer takes size / (n - 1).
        samples = len(self._ground.up_m)
        solid_m = side_m * samples / (samples - 1)
        solid = _tag("heightmap", *_fields(**shape | {"size": (solid_m, solid_m, self._relief_m)}))
        seen = _tag("heightmap", *_fields(**shape), _tag("texture", *paint))
        return _model("terrain", (0, 0, 0), _part("collision", solid), _part("visual", seen))

    def _zone(self, number: int, zone: Zone) -> Iterator[Element]:
        """It has no collision: it is air."""
        half_m = self._ground.side_m / 2
        footprint = shapely.make_valid(shapely.transform(zone.footprint(), self._ground.east_north))
        on_map = footprint & shapely.box(-half_m, -half_m, half_m, half_m)
        for index, part in enumerate(polygons_of(on_map)):
            floor_m, ceiling_m = self._band(zone, part)
            if ceiling_m <= floor_m:
                continue
            outlines = [
                _tag(
                    "polyline",
                    *(_value("point", point) for point in ring.coords),
                    _value("height", ceiling_m - floor_m),
                )
                for ring in shapely.get_rings(part)
            ]
            visual = _part("visual", *outlines)
            visual.extend([_paint((0.83, 0.18, 0.18, 1)), _value("transparency", 0.6)])
            label = re.sub(r"[^A-Za-z0-9]+", "_", zone.id)[:40]
            yield _model(f"zone_{number}_{index + 1}_{label}", (0, 0, floor_m), visual)

    def _band(self, zone: Zone, part: shapely.Polygon) -> tuple[float, float]:
        """Level ends that hold the whole band, where its limits follow the ground."""
        west, south, east, north = part.bounds
        lattice = np.meshgrid(np.linspace(west, east, 17), np.linspace(south, north, 17))
        under_m = self._ground.surface_m(np.stack(lattice, axis=-1))
        sea_level_m = -self._ground.elevation_m
        floor_m = zone.floor_m + (under_m.min() if zone.floor_reference == "agl" else sea_level_m)
        top_m = zone.ceiling_m + (under_m.max() if zone.ceiling_reference == "agl" else sea_level_m)
        floor_m = max(floor_m, under_m.min())
        return floor_m, top_m if np.isfinite(top_m) else max(floor_m, under_m.max()) + _OPEN_ZONE_M


def _pad(number: int, top: Floats) -> Element:
    box = _tag("box", _value("size", (_PAD_SIDE_M, _PAD_SIDE_M, _PAD_DEPTH_M)))
    visual = _part("visual", box)
    visual.append(_paint((1, 0.8, 0, 1)))
    centre = top - np.array([0, 0, _PAD_DEPTH_M / 2])
    return _model(f"pad_{number}", centre, _part("collision", box), visual)


def _model(name: str, position: Any, *parts: Element) -> Element:
    placed = _fields(static="true", pose=(*position, 0, 0, 0))
    return _tag("model", *placed, _tag("link", *parts, name="link"), name=name)


def _part(kind: str, *shapes: Element) -> Element:
    return _tag(kind, _tag("geometry", *shapes), name=kind)


def _paint(colour: tuple[float, ...]) -> Element:
    return _tag("material", *_fields(ambient=colour, diffuse=colour))


def _system(name: str) -> Element:
    library = "navsat" if name == "NavSat" else re.sub(r"(?<=.)(?=[A-Z])", "-", name).lower()
    return _tag("plugin", filename=f"gz-sim-{library}-system", name=f"gz::sim::systems::{name}")


def _tag(tag: str, *children: Element, **attributes: str) -> Element:
    element = Element(tag, attributes)
    element.extend(children)
    return element


def _fields(**values: Any) -> list[Element]:
    return [_value(tag, value) for tag, value in values.items()]


def _value(tag: str, value: Any) -> Element:
    element = Element(tag)
    is_text = isinstance(value, str)
    element.text = value if is_text else " ".join(f"{x:.9g}" for x in np.round(np.ravel(value), 3))
    return element


def _png(pixels: Any) -> bytes:
    buffer = io.BytesIO()
    Image.fromarray(np.ascontiguousarray(pixels)).save(buffer, "PNG")
    return buffer.getvalue()
