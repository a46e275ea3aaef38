"""Make a virtual environment with ROS 2 and this package built in it. Steps done are skipped.

It uses the standard library only, since it runs before anything is installed.
"""

import argparse
import ast
import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from steps import Step, say

REPOSITORY = Path(__file__).resolve().parents[1]
REQUIREMENTS = REPOSITORY / "requirements"
PYTHON_FOLDER = f"python{sys.version_info.major}.{sys.version_info.minor}"
TOO_OLD = "foxy", "galactic", "humble", "iron"  # their rclpy, or their NumPy
WARM_UP = """\
from lrsp_planner.pipeline import warm_up
warm_up(lambda stage, _: print(stage, flush=True))
"""
# pip's settings that uv can be given, and those that make no difference to what is installed.
UV_VARIABLES = {
    "index-url": "UV_INDEX_URL",
    "extra-index-url": "UV_EXTRA_INDEX_URL",
    "find-links": "UV_FIND_LINKS",
    "constraint": "UV_CONSTRAINT",
    "cert": "SSL_CERT_FILE",
}
HARMLESS = re.compile(r".*(timeout|retries|version-check|cache-dir|progress-bar|root-user-action)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--ros", choices=["sourced", "kilted", "jazzy"], required=True)
    parser.add_argument("--tests", action="store_true", help="also install the test tools")
    arguments = parser.parse_args()
    env, sourced = arguments.folder.absolute(), arguments.ros == "sourced"
    check_machine(sourced)
    create(env, sourced)
    for groups in (["run", "build"], ["test"])[: 1 + arguments.tests]:
        install(env, groups, arguments.ros)
    if not sourced:
        repair_wheels(env)
    write_setup_scripts(env, sourced)
    if (env / "workspace").exists():
        build(env, arguments.ros)
    else:
        build_first(env, arguments.ros)


def check_machine(sourced: bool) -> None:
    if sys.version_info < (3, 10):  # noqa: UP036
        sys.exit("Python 3.10 or later is needed; name one, as in: make demo PYTHON=python3.12")
    if sourced and (distro := os.environ.get("ROS_DISTRO")) in TOO_OLD:
        sys.exit(f"ROS 2 Jazzy or later is needed, not {distro}; use a shell without it")
    if not Path(sysconfig.get_paths()["include"], "Python.h").exists():
        sys.exit("Python's headers are missing; on Debian and Ubuntu, install python3-dev")
    if not shutil.which(os.environ.get("CXX", "c++").split()[0]):
        sys.exit("No C++ compiler was found; on Debian and Ubuntu, install g++")
    if sourced and subprocess.run([sys.executable, "-c", "import rclpy"], check=False).returncode:
        sys.exit(f"{sys.executable} can't import the sourced ROS 2; name its Python with PYTHON=")
    if not sourced and os.environ.get("ROS_DISTRO"):
        sys.exit("The ROS 2 wheels can't be mixed with a sourced ROS 2; use a shell without it")


def create(env: Path, sourced: bool) -> None:
    """An environment holds absolute paths, so one that was moved is made again."""
    stamp = env / "made-for"
    identity = f"{env} {PYTHON_FOLDER} {os.environ.get('ROS_DISTRO', '')}"
    if stamp.exists() and stamp.read_text() == identity:
        return
    if not stamp.exists() and env.exists() and any(env.iterdir()):
        sys.exit(f"{env} was not made by this script; remove it, or name another with ENV=")
    options = ["--system-site-packages"] if sourced else []
    made = subprocess.run([sys.executable, "-m", "venv", "--clear", *options, env], check=False)
    if made.returncode:
        shutil.rmtree(env, ignore_errors=True)
        sys.exit("No virtual environment could be made; on Debian and Ubuntu, install python3-venv")
    stamp.write_text(identity)


def install(env: Path, groups: list[str], ros: str) -> None:
    options = [word for name in groups for word in ("-r", REQUIREMENTS / f"{name}.txt")]
    if ros == "sourced":
        options.append(f"numpy=={ask(env, 'numpy', 'numpy.__version__')}")  # ROS is built on it
    else:
        options += ["-r", REQUIREMENTS / f"{ros}.txt"]
        options += ["-c", REQUIREMENTS / "pinned/python.txt"]
        options += ["-c", REQUIREMENTS / f"pinned/{ros}.txt"]
    wanted = b"".join(word.read_bytes() for word in options if isinstance(word, Path))
    stamp, digest = env / f"installed-{groups[0]}", hashlib.sha256(wanted).hexdigest()
    if not (stamp.exists() and stamp.read_text() == digest):
        what = "the test tools" if groups == ["test"] else f"the dependencies ({ros} ROS 2)"
        say(f"Installing {what} into {env.name}")
        # uv can't see the packages of a sourced ROS 2.
        if ros == "sourced" or not installs_with_uv(env, options):
            step(
                env, [env / "bin/python", "-m", "pip", "install", "--no-compile", *options]
            ).finish()
        stamp.write_text(digest)


def installs_with_uv(env: Path, options: list) -> bool:
    """uv is several times quicker than pip. It is used if it can be given all of pip's settings."""
    pip, variables = [env / "bin/python", "-m", "pip"], dict(os.environ)
    listing = subprocess.run([*pip, "config", "list"], capture_output=True, text=True, check=False)
    settings = [line.partition("=")[::2] for line in listing.stdout.splitlines()]
    overriding = ("global", "install", ":env:")
    for section in overriding:
        for key, value in settings:
            place, _, name = key.rpartition(".")
            if place == section and name in UV_VARIABLES:
                separator = "," if name == "find-links" else " "
                variables[UV_VARIABLES[name]] = separator.join(ast.literal_eval(value).split())
            elif place == section and not HARMLESS.fullmatch(name):
                return False
    if listing.returncode or not step(env, [*pip, "install", "uv"]).succeeds():
        return False
    # Copies, since some files are repaired in place; and pip's way with several indexes.
    uv = [env / "bin/uv", "pip", "install", "--no-config", "--python", env / "bin/python"]
    uv += ["--link-mode", "copy", "--index-strategy", "unsafe-best-match", *options]
    return Step(uv, env / "last-step.log", env=variables).succeeds()


def repair_wheels(env: Path) -> None:
    """The wheels' CMake files name the header folders of the machine that built them."""
    headers = f"{sysconfig.get_paths()['include']};{ask(env, 'numpy', 'numpy.get_include()')}"
    setting = re.compile(r'(?<=INTERFACE_INCLUDE_DIRECTORIES ")[^"]*numpy[^"]*')
    for file in env.glob("share/*/cmake/*generator_pyExport.cmake"):
        text = file.read_text()
        if (repaired := setting.sub(lambda _: headers, text)) != text:
            file.write_text(repaired)


def write_setup_scripts(env: Path, sourced: bool) -> None:
    """underlay.sh is what the build needs, and setup.sh adds the package."""
    underlay = [f"unset PYTHONHOME; export VIRTUAL_ENV={shlex.quote(str(env))}"]
    underlay.append("unset PYTHONDONTWRITEBYTECODE")  # pip leaves compiling to the first import
    underlay.append(prepend("PATH", env / "bin"))
    if not sourced:
        underlay += [prepend(name, env) for name in ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH")]
    prefix = env / "workspace/install"
    overlay = [
        prepend("AMENT_PREFIX_PATH", prefix),
        prepend("LD_LIBRARY_PATH", prefix / "lib"),
        prepend("PATH", prefix / "lib/lrsp_planner"),
        prepend("PYTHONPATH", prefix / "lib" / PYTHON_FOLDER / "site-packages"),
        prepend("PYTHONPATH", REPOSITORY),  # one copy of the kernels to compile
    ]
    (env / "underlay.sh").write_text("\n".join([*underlay, ""]))
    (env / "setup.sh").write_text("\n".join([*underlay, *overlay, ""]))


def build_first(env: Path, ros: str) -> None:
    """Much of the build uses one core only, so the kernels are compiled beside it."""
    say("Building the ROS interfaces and compiling the kernels (once, a minute or two)")
    (env / "workspace").mkdir()
    kernels = Step([env / "bin/python", "-c", WARM_UP], env / "kernels.log", cwd=REPOSITORY)
    try:
        build(env, ros)
        kernels.succeeds()  # if not, the first plan compiles them, and reports what is wrong
    finally:
        kernels.stop()


def build(env: Path, ros: str) -> None:
    # Without this, colcon sets a limit on the load that holds Ninja to one job on two cores.
    colcon = ["env", f"MAKEFLAGS=-j{os.cpu_count() or 1}", "python", "-m", "colcon", "build"]
    # Kilted's versions are pinned, so these short cuts are known to work.
    options = ["-DJOIN_GENERATED_SOURCES=ON", "-DPYTHON_INTERFACES_ONLY=ON"] * (ros == "kilted")
    colcon += ["--merge-install", "--symlink-install"]
    colcon += ["--paths", REPOSITORY, "--event-handlers", "console_direct+", "--cmake-args"]
    colcon += ["-GNinja", f"-DPython3_EXECUTABLE={env / 'bin/python'}"]
    colcon += [f"-DPYTHON_INSTALL_DIR=lib/{PYTHON_FOLDER}/site-packages", *options]
    in_underlay = ["sh", "-c", '. ../underlay.sh && exec "$@"', "sh"]
    step(env, [*in_underlay, *colcon], cwd=env / "workspace").finish()


def prepend(variable: str, folder: Path) -> str:
    return f'export {variable}={shlex.quote(str(folder))}"${{{variable}:+:${variable}}}"'


def ask(env: Path, module: str, expression: str) -> str:
    code = f"import {module}; print({expression})"
    return subprocess.check_output([env / "bin/python", "-c", code], text=True).strip()


def step(env: Path, command: list, cwd: Path | None = None) -> Step:
    return Step(command, env / "last-step.log", cwd)


if __name__ == "__main__":
    main()
