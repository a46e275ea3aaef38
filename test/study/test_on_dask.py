"""Whole studies, with a real scheduler and worker processes on loopback."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
import time
from typing import NamedTuple

import pytest
from support.seasons import DAYS, write_days, write_site
from support.shared import REPOSITORY

from lrsp_planner import InputError, load_scenario, plan_mission
from lrsp_planner.cli import main
from lrsp_planner.study import cluster as cluster_module
from lrsp_planner.study.cluster import Cluster
from lrsp_planner.study.run import run_study

distributed = pytest.importorskip("distributed", reason="needs Dask, the study extra")
psutil = pytest.importorskip("psutil", reason="comes with Dask")

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
PATH = os.pathsep.join([str(REPOSITORY), *filter(None, [os.environ.get("PYTHONPATH")])])
ENVIRONMENT = os.environ | {"PYTHONPATH": PATH}


class Running(NamedTuple):
    address: str
    start_worker: object


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    folder, processes = tmp_path_factory.mktemp("dask"), []

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOCAL]
        processes.append(subprocess.Popen(command, cwd=folder, env=ENVIRONMENT))
        return processes[-1]

    def start_worker():
        return start("worker", address, "--no-nanny", "--nthreads", "1", "--memory-limit", "0")

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        address, until = None, time.monotonic() + 120
        while address is None:
            assert time.monotonic() < until, "the scheduler did not start"
            time.sleep(0.05)
            with contextlib.suppress(OSError, ValueError):
                address = json.loads((folder / "scheduler.json").read_bytes())["address"]
        start_worker()
        yield Running(address, start_worker)
    finally:
        for process in processes:
            process.kill()
            process.wait()


class Finished(NamedTuple):
    folder: object
    status: int
    listening: set


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """The command with one local worker, and each address that its processes listened on."""
    folder, listening = tmp_path_factory.mktemp("season"), set()
    write_site(folder), write_days(folder / "days")
    command = ["-m", "lrsp_planner", "study", "site.yaml", "--days", "days", "-o", "out"]
    process = psutil.Popen(
        [sys.executable, *command, "--workers", "1"], cwd=folder, env=ENVIRONMENT
    )
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            for each in (process, *process.children(recursive=True)):
                listening |= {c.laddr.ip for c in each.net_connections() if c.status == "LISTEN"}
        time.sleep(0.2)
    return Finished(folder, process.returncode, listening)


@pytest.fixture
def again(finished, tmp_path):
    return shutil.copytree(finished.folder, tmp_path / "copy")


def study(folder, address, out="out", **options):
    with Cluster(1, address) as cluster:
        return run_study(folder / "site.yaml", [folder / "days"], folder / out, cluster, **options)


def figures(folder, out="out"):
    return json.loads((folder / out / "study.json").read_bytes())


def test_both_villages_get_a_hub_and_the_busy_day_its_uavs(finished):
    found = figures(finished.folder)
    best = found["options"][found["best"]]
    assert (best["hubs"], best["uavs"], best["days"]) == (["west", "east"], 3, 3)
    assert best["served_share"] == pytest.approx(8 / 9)
    assert best["unseen"]["served_share"] == 0.75
    chosen_on = [day["cost"] for day in found["days"] if not day["unseen"]]
    assert best["mean_cost"] == pytest.approx(sum(chosen_on) / 3, abs=0.01)
    assert min(chosen_on) > 2 * 200 + 3 * 100
    [smaller] = [o for o in found["options"] if (o["hubs"], o["uavs"]) == (best["hubs"], 2)]
    assert smaller["served_share"] == pytest.approx(7 / 9)
    [anvil] = found["missed"]
    assert (anvil["missed"], anvil["ordered"], anvil["reasons"]) == (2, 2, {"over_capacity": 2})
    assert finished.status == 1


def test_local_workers_listen_on_loopback_only(finished):
    assert finished.listening == {"127.0.0.1"}


def test_the_report_shows_names_as_text(finished):
    page = (finished.folder / "out/report.html").read_text("utf-8")
    assert "west + east with 3 UAVs" in page
    assert "&lt;b&gt;anvil&lt;/b&gt;" in page and "<b>anvil" not in page


def test_the_written_scenario_plans_as_the_study_said(finished):
    plan = plan_mission(load_scenario(finished.folder / "out/scenario.yaml"))
    busiest = figures(finished.folder)["days"][1]
    assert [hub.id for hub in plan.hubs] == ["west", "east"]
    assert [entry.task for entry in plan.unassigned] == ["<b>anvil</b>"]
    assert plan.totals.cost == pytest.approx(busiest["cost"], rel=0.01)


def test_workers_with_no_disk_of_whom_one_is_killed_give_the_same_result(dask, finished, again):
    doomed, was_busy = dask.start_worker(), []

    def progress(stage, done):
        (again / "hills.asc").unlink(missing_ok=True)
        shutil.rmtree(again / "days", ignore_errors=True)
        if stage.startswith("Planning days") and not was_busy and all(client.processing().values()):
            was_busy.append(True)
            doomed.kill()

    with distributed.Client(dask.address) as client:
        client.wait_for_workers(2, timeout=120)
        result = study(again, dask.address, "fresh", progress=progress)
        assert was_busy and len(client.nthreads()) == 1
    assert result.reused == 0
    assert figures(again, "fresh") == figures(finished.folder)


def test_a_stopped_study_goes_on_and_mends_a_damaged_result(dask, finished, again):
    def stop(stage, done):
        if stage.startswith("Planning days: 2 of"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        study(again, dask.address, "fresh", progress=stop)
    cut, changed, *whole = (again / "fresh/kept").iterdir()
    cut.write_text(cut.read_text()[:40])
    changed.write_text(changed.read_text().replace("[", "[0,", 2).replace("[0,", "[", 1))
    result = study(again, dask.address, "fresh")
    assert result.reused == len(whole) and result.made > 2
    assert figures(again, "fresh") == figures(finished.folder)


def test_a_finished_study_needs_no_cluster(finished, again, monkeypatch):
    monkeypatch.delattr(distributed, "Client")
    assert study(again, None).made == 0
    assert figures(again) == figures(finished.folder)


def test_a_changed_day_is_planned_again_and_the_others_are_not(dask, again):
    day = again / "days/day3.csv"
    day.write_text(day.read_text().replace("500,1000,30", "500,1000,1"))
    result = study(again, dask.address)
    assert result.findings["days"][2]["served"] == 4
    assert 0 < result.made < result.reused / 3


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("hills.asc", "500.0", "500.5"),
        ("site.yaml", "endurance_s: 260", "endurance_s: 261"),
        ("site.yaml", "effort: 0.1", "effort: 0.1, seed: 1"),
        ("site.yaml", "x: 2000", "x: 2001"),
        ("site.yaml", "fleet:", "weather: {temperature_c: 30}\nfleet:"),
        ("site.yaml", "fleet:", "no_fly_zones: [{circle: {x: 9, y: 9, radius_m: 5}}]\nfleet:"),
        ("days/day2.csv", "800,300", "800,301"),
    ],
)
def test_changed_input_is_never_answered_from_old_results(again, monkeypatch, file, old, new):
    (again / file).write_text((again / file).read_text().replace(old, new))
    monkeypatch.delattr(distributed, "Client")
    with pytest.raises(ImportError, match="Client"):
        study(again, None)


def test_sites_are_found_for_all_days_in_their_own_winds(dask, tmp_path):
    write_site(tmp_path, "hubs: {max: 2, opening_cost: 200}")
    days = write_days(tmp_path / "days", [DAYS[0], DAYS[3], DAYS[3], []])
    rising = "[{speed_mps: 1, from_deg: 0}, {speed_mps: 3, from_deg: 0, time_s: 900}]"
    (days / "day1.weather.yaml").write_text(f"wind: {rising}")
    (days / "day3.weather.yaml").write_text("wind: {speed_mps: 25, from_deg: 0}")
    found = study(tmp_path, dask.address).findings
    assert [(day["served"], day["reasons"]) for day in found["days"]] == [
        (3, {}),
        (2, {}),
        (0, {"wind": 2}),
        (0, {}),
    ]
    west, east = sorted(s.x for s in load_scenario(tmp_path / "out/scenario.yaml").hubs.sites)
    assert east - west > 2000


def test_a_worker_with_another_version_is_refused(dask, again, monkeypatch):
    monkeypatch.setattr(cluster_module, "program", lambda: "older")
    with pytest.raises(InputError, match="another version"):
        study(again, dask.address, "fresh", seed=5)


def test_an_address_with_no_scheduler_is_one_error(again, monkeypatch, capsys):
    monkeypatch.setattr(cluster_module, "_CONNECT_S", 0.3)
    monkeypatch.chdir(again)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        assert (
            main(["study", "site.yaml", "--days", "days", "-o", "new", "--cluster", address]) == 2
        )
    assert f"--cluster {address}: no Dask scheduler answers" in capsys.readouterr().err
    assert not (again / "new").exists()
