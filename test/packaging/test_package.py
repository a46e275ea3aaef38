"""What is shipped: the wheel, and the lists of dependencies that must agree."""

import ast
import os
import re
import shutil
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

from support.shared import REPOSITORY

import lrsp_planner

SOURCES = REPOSITORY / "lrsp_planner"
MANIFEST = ElementTree.parse(REPOSITORY / "package.xml").getroot()
# Where a distribution's name differs from its import, or from its rosdep key.
IMPORTS = {
    "cf-xarray": "cf_xarray",
    "netcdf4": "netCDF4",
    "pillow": "PIL",
    "pyserial": "serial",
    "pyyaml": "yaml",
    "scikit-learn": "sklearn",
}
ROSDEP = {
    "pillow": "pil",
    "pymavlink": "pymavlink-pip",
    "pyserial": "serial",
    "pyyaml": "yaml",
    "scikit-learn": "sklearn",
}
NOT_IN_ROSDEP = {
    "anyascii",
    "pyogrio",
    "threadpoolctl",
    "vrplib",
    "cf-xarray",
    "xarray",
}
BROUGHT_ALONG = {"llvmlite", "markupsafe", "mpl_toolkits"}  # by Numba, Jinja2 and matplotlib
OPTIONAL = {"dask", "distributed", "grid_map_msgs", "mujoco"}


def required(name):
    return set(re.findall(r"^[\w-]+", (REPOSITORY / f"requirements/{name}.txt").read_text(), re.M))


def imported_packages():
    for file in [*SOURCES.rglob("*.py"), *REPOSITORY.glob("launch/*.py")]:
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.split(".")[0]


def test_every_import_is_declared_and_every_requirement_is_used():
    keys = {item.text for item in MANIFEST if item.tag in ("depend", "exec_depend")}
    from_pypi = {IMPORTS.get(name, name) for name in required("run")}
    outside = set(imported_packages()) - sys.stdlib_module_names - {"lrsp_planner"}
    assert outside - keys - BROUGHT_ALONG - OPTIONAL == from_pypi
    in_rosdep = {f"python3-{ROSDEP.get(name, name)}" for name in required("run") - NOT_IN_ROSDEP}
    assert {key for key in keys if key.startswith("python3-")} == in_rosdep


def test_every_requirement_is_pinned():
    assert required("run") | required("build") | required("test") <= required("pinned/python")
    for ros in ("kilted", "jazzy"):
        assert required(ros) <= required(f"pinned/{ros}")


def test_the_two_versions_agree():
    assert MANIFEST.findtext("version") == lrsp_planner.__version__


def test_the_wheel_holds_every_file_and_writes_the_example_away_from_the_checkout(tmp_path):
    source, installed = tmp_path / "source", tmp_path / "installed"
    for folder in ("lrsp_planner", "requirements"):
        shutil.copytree(REPOSITORY / folder, source / folder, ignore=lambda *_: ["__pycache__"])
    for name in ("pyproject.toml", "setup.py", "MANIFEST.in", "README.md", "LICENSE"):
        shutil.copy(REPOSITORY / name, source)
    files = [file for file in source.glob("lrsp_planner/**/*") if file.is_file()]
    build = ["pip", "wheel", "--no-deps", "--no-index", "--no-build-isolation", "-q", source]
    subprocess.run([sys.executable, "-m", *build], cwd=tmp_path, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {file.relative_to(source).as_posix() for file in files} <= set(wheel.namelist())
        wheel.extractall(installed)
    assert "lrsp = lrsp_planner.cli:main" in next(installed.glob("*/entry_points.txt")).read_text()
    init = [sys.executable, "-m", "lrsp_planner", "init", "site", "--example"]
    subprocess.run(init, cwd=tmp_path, env={**os.environ, "PYTHONPATH": str(installed)}, check=True)
    assert lrsp_planner.load_scenario(tmp_path / "site/scenario.yaml").tasks


def test_humble_is_refused_before_anything_is_installed_or_built(tmp_path):
    humble = {**os.environ, "ROS_DISTRO": "humble"}
    commands = [[sys.executable, REPOSITORY / "scripts/make_env.py", "env", "--ros", "sourced"]]
    commands += [["cmake", REPOSITORY, "-B", "build"]] if shutil.which("cmake") else []
    for command in commands:
        result = subprocess.run(command, cwd=tmp_path, env=humble, capture_output=True, text=True)
        assert result.returncode and "Jazzy or later" in result.stderr
    assert not (tmp_path / "env").exists()
