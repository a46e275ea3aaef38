"""The name that a UAV has in its topics."""

import re
import zlib

_LEGAL = re.compile(r"[A-Za-z](_?[A-Za-z0-9]){0,60}")


def topic_name(uav_id: str) -> str:
    """An id that ROS would refuse gives its letters and digits, and a checksum to tell it apart."""
    if _LEGAL.fullmatch(uav_id):
        return uav_id
    checksum = zlib.crc32(uav_id.encode(errors="backslashreplace"))
    return "_".join(["id", *re.findall(r"[A-Za-z0-9]+", uav_id[:40]), f"{checksum:08x}"])
