"""Small GIS files, written by GDAL."""

import warnings
import zipfile

import numpy as np
import pyogrio.raw
import shapely


def write_vector(path, shapes, crs="EPSG:4326", *, layer=None, **columns):
    """Another ``layer`` is added to a file that is there."""
    texts = [isinstance(values[0], str) for values in columns.values()]
    arrays = [
        np.array(values, object) if is_text else np.array([value or 0 for value in values])
        for values, is_text in zip(columns.values(), texts, strict=True)
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pyogrio.raw.write(
            str(path),
            shapely.to_wkb(np.array(shapes, object)),
            arrays,
            list(columns),
            field_mask=[np.array([v is None for v in values]) for values in columns.values()],
            layer=layer,
            driver="OpenFileGDB" if path.suffix == ".gdb" else None,
            crs=crs,
            geometry_type=shapes[0].geom_type,
        )
    return path


def zipped(path, members):
    """``members`` maps each name to a file or its content."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content.read_bytes() if hasattr(content, "name") else content)
    return path
