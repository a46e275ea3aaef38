"""The script that ``gdal.py`` runs: prints a data set's layers as JSON.

It imports nothing of the planner, so that it starts quickly.
"""

from __future__ import annotations

import contextlib
import json
import math
import sqlite3
import sys
from typing import TypedDict

import numpy as np
import pyogrio.raw

_DATABASES = ("GPKG", "OpenFileGDB")
_MEMORY_BYTES = 4 * 2**30
_VERTEX_BYTES = 16
_LONGEST_ERROR = 200


class Layer(TypedDict):
    name: str
    crs: str | None
    ids: list[int | None]
    shapes: list[str | None]  # well-known binary, in hexadecimal
    columns: dict[str, list[object]]


class TooManyError(Exception):
    """Its arguments are the count, the limit and what was counted."""


def main(driver: str, name: str, most_features: int, most_vertices: int, cpu_s: int) -> None:
    _limit_resources(cpu_s)
    answer: dict[str, object]
    try:
        if driver == "GPKG":
            _keep_only_tables(name)
        answer = {"layers": _layers(driver, name, most_features, most_vertices)}
    except TooManyError as error:
        answer = {"too_many": error.args}
    except UnicodeError:
        answer = {"error": "its text is not in the encoding that it names; save it as UTF-8"}
    except (RuntimeError, ValueError, sqlite3.Error) as error:
        cause = str(error).partition("; It might help")[0].replace(f"'{name}' ", "")
        answer = {"error": cause[:_LONGEST_ERROR]}
    print("\n" + json.dumps(answer))


def _limit_resources(cpu_s: int) -> None:
    with contextlib.suppress(ImportError):
        import resource

        wanted = {resource.RLIMIT_CORE: 0, resource.RLIMIT_CPU: cpu_s}
        for kind, most in {**wanted, resource.RLIMIT_DATA: _MEMORY_BYTES}.items():
            with contextlib.suppress(ValueError):  # it is lower already
                resource.setrlimit(kind, (most, most))


def _keep_only_tables(name: str) -> None:
    """A view, a trigger or a virtual table is a program, and may name other data sets."""
    with contextlib.closing(sqlite3.connect(name, isolation_level=None)) as database:
        database.execute("PRAGMA writable_schema = ON")
        database.execute("DELETE FROM sqlite_master WHERE sql NOT LIKE 'CREATE TABLE %'")
    with contextlib.closing(sqlite3.connect(name)) as database:
        for (layer,) in database.execute(
            "SELECT table_name FROM gpkg_contents WHERE data_type = 'features' "
            "AND lower(table_name) NOT IN (SELECT lower(name) FROM sqlite_master)"
        ):
            raise ValueError(f"layer {layer!r} is a view, which is never run; export it as a table")


def _layers(driver: str, name: str, most_features: int, most_vertices: int) -> list[Layer]:
    layers: list[Layer] = []
    count = vertices = 0
    for layer, kind in pyogrio.list_layers(name):
        is_plain_table = kind is None and driver in _DATABASES
        if is_plain_table or (driver == "GPX" and layer == "track_points"):
            continue
        stated = pyogrio.read_info(name, layer, force_feature_count=True)["features"]
        if (count := count + stated) > most_features:
            raise TooManyError(count, most_features, "features in one file")
        meta, ids, shapes, columns = pyogrio.raw.read(
            name, layer, force_2d=True, return_fids=True, datetime_as_string=True
        )
        # A shapefile's count includes deleted records.
        if len(ids) < stated and driver != "ESRI Shapefile":
            raise ValueError(f"only {len(ids)} of its {stated} features are there")
        shapes = [None] * len(ids) if shapes is None else shapes
        vertices += sum(len(shape or b"") for shape in shapes) // _VERTEX_BYTES
        if vertices > most_vertices:
            raise TooManyError(vertices, most_vertices, "vertices in one file")
        fields = zip(meta["fields"], meta["dtypes"], columns, strict=True)
        layers.append(
            Layer(
                name=layer,
                crs=meta["crs"],
                ids=ids.tolist() if driver in _DATABASES else [None] * len(ids),
                shapes=[shape.hex() if shape else None for shape in shapes],
                columns={key: [_plain(v, dtype) for v in column] for key, dtype, column in fields},
            )
        )
    return layers


def _plain(value: object, dtype: str) -> object:
    """A column of whole numbers or flags comes as floats if it has an empty cell."""
    if isinstance(value, np.floating):
        if math.isnan(value):
            return None
        if dtype.startswith(("int", "bool")):
            return bool(value) if dtype == "bool" else int(value)
        return float(str(value))  # 1.1 in 32 bits stays 1.1
    if isinstance(value, (np.generic, np.ndarray)):
        value = value.tolist()
    if value is None or isinstance(value, (str, int, list)):
        return value
    return None if isinstance(value, bytes) else str(value)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], *map(int, sys.argv[3:]))
