"""Days tried with options: from the folder of kept results, or else from the cluster."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from lrsp_planner.control import Control
from lrsp_planner.errors import HubError
from lrsp_planner.files.atomic import write_atomically
from lrsp_planner.model import Hubs, HubSite
from lrsp_planner.study.cluster import Cluster, Future
from lrsp_planner.study.fingerprint import fingerprint, program
from lrsp_planner.study.options import Miss, Option, Outcome
from lrsp_planner.study.season import Day, Season

_MOST_POOLED_ORDERS = 600

Outcomes = dict[Option, list[Outcome]]  # each in the order of the days


class Trials:
    """A result is kept under the fingerprint of all that it depends on, the program included.

    ``base`` is the season's, with the candidate sites listed.
    """

    def __init__(self, season: Season, cluster: Cluster, folder: Path, control: Control) -> None:
        self.season, self._cluster, self._folder = season, cluster, folder
        self._key = fingerprint(program(), season.base)
        self._results: dict[str, Any] = {}
        self._estimates: dict[str, list[Future]] = {}
        self.made = 0
        self.hubs, self.notes = self._candidates(control)
        self.base = replace(season.base, hubs=self.hubs, hub_sites=())
        self._hubs_key = fingerprint(self._key, self.hubs)

    @property
    def reused(self) -> int:
        return len(self._results) - self.made

    def outcomes(
        self, options: Sequence[Option], days: Sequence[Day], in_full: bool, control: Control
    ) -> Outcomes:
        """Where the plan for the whole fleet fits an option's fleet, it stands for that too."""
        roomy = [(day, option.with_mix(None)) for day in days for option in options]
        found = self._tried(roomy, in_full, control)
        tight = [
            (day, option)
            for day in days
            for option in options
            if option.mix and not found[day, option.with_mix(None)].fits(option.mix)
        ]
        found |= self._tried(tight, in_full, control)
        return {
            option: [found.get((day, option)) or found[day, option.with_mix(None)] for day in days]
            for option in options
        }

    def _tried(
        self, pairs: Sequence[tuple[Day, Option]], in_full: bool, control: Control
    ) -> dict[tuple[Day, Option], Outcome]:
        atlases = self.season.atlases
        keys = {
            (day, option): fingerprint(self._hubs_key, atlases[day].key, day.key, option, in_full)
            for day, option in pairs
        }
        self._obtain(
            {key: partial(self._submit, *pair, in_full) for pair, key in keys.items()}, control
        )
        return {pair: _outcome(*self._results[key]) for pair, key in keys.items()}

    def _submit(self, day: Day, option: Option, in_full: bool, key: str) -> Future:
        cluster, atlas = self._cluster, self.season.atlases[day]
        shared = self._shared_base(), self.hubs, cluster.shared(atlas.key, atlas)
        if atlas.key not in self._estimates:
            self._estimates[atlas.key] = [
                cluster.submit("estimates", fingerprint(self._hubs_key, atlas.key, n), *shared, n)
                for n in range(2 * len(self.base.types))
            ]
        known = self._estimates[atlas.key]
        return cluster.submit("outcome", key, *shared, day, option, in_full, *known)

    def _shared_base(self) -> Future:
        return self._cluster.shared(self._key, self.season.base)

    def _obtain(self, jobs: Mapping[str, Callable[[str], Future]], control: Control) -> None:
        lacking = [key for key in jobs if key not in self._results and not self._load(key)]
        if not lacking:
            return
        before = self.made

        def show(workers: int = 1) -> None:
            count = self.made - before
            stage = f"{control.stage}: {count} of {len(lacking)}" + ", waiting for a worker" * (
                not workers
            )
            replace(control, stage=stage).report(count / len(lacking))

        show()
        for number, result in self._cluster.finished([jobs[key](key) for key in lacking], show):
            key, text = lacking[number], json.dumps(result)
            write_atomically(
                self._folder / f"{key}.json", f"[{json.dumps(fingerprint(key, text))},{text}]"
            )
            self._results[key] = json.loads(text)
            self.made += 1
            show()

    def _load(self, key: str) -> bool:
        """A file that was damaged or changed is made again."""
        try:
            check, result = json.loads((self._folder / f"{key}.json").read_bytes())
        except (OSError, ValueError, TypeError):
            return False
        if is_whole := check == fingerprint(key, json.dumps(result)):
            self._results[key] = result
        return is_whole

    def _candidates(self, control: Control) -> tuple[Hubs, list[str]]:
        """The listed sites that can be used, or sites for the orders of all days together."""
        base, days = self.season.base, self.season.choosing
        network = base.hubs or Hubs()
        tasks = [] if network.sites else [task for day in days for task in day.tasks]
        step = len(tasks) // _MOST_POOLED_ORDERS + 1
        sample = tuple(replace(task, id=str(at)) for at, task in enumerate(tasks[::step]))
        lasting = tuple(zone for zone in days[0].zones if not zone.is_timed)
        arguments = Day("", sample, lasting), 0 if network.sites else len(days) / step

        def submit(key: str) -> Future:
            return self._cluster.submit("sites", key, self._shared_base(), *arguments)

        self._obtain({(key := fingerprint(self._key, arguments)): submit}, control)
        if not (found := self._results[key])["sites"]:
            raise HubError("no known, level ground outside the zones was found for a hub")
        sites = [
            network.site(name) or HubSite(f"site{number}", x, y)
            for number, (name, x, y) in enumerate(found["sites"], 1)
        ]
        return replace(network, sites=tuple(sites), area=None), found["notes"]


def _outcome(orders: int, cost: float, uavs: list[Any], missed: list[Any]) -> Outcome:
    return Outcome(orders, cost, [(hub, kind) for hub, kind in uavs], [Miss(*m) for m in missed])
