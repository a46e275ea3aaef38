"""One UAV's part of the journal. Its state comes from the entries alone, live or replayed."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import NamedTuple

import numpy as np

from lrsp_planner.files.json_tree import Node
from lrsp_planner.model import Stop
from lrsp_planner.model.arrays import Floats
from lrsp_planner.outputs.missions.route import Route
from lrsp_planner.outputs.missions.speeds import Speeds
from lrsp_planner.px4.bridge.mission.charge import Gauge
from lrsp_planner.px4.bridge.record.journal import Journal
from lrsp_planner.px4.bridge.status import Code, DeliveryOutcome, Report, State


class Routing(NamedTuple):
    """A route that the vehicle was given, or was about to be. Any route will do."""

    route: Route
    whole: Route  # the sortie that it is a part of, or has left
    edition: int  # of that sortie
    is_recall: bool = False  # home, with no more deliveries
    blocker: str = ""  # the UAV or the zone that made it turn back
    lateness_s: float = 0.0
    meets_s: float = 0.0  # in the whole's time: where a recall left it, or another way joins it
    site: str = ""  # where it lands, if not on its pad


class Launch(NamedTuple):
    sortie: int
    flight_counter: float  # PX4's, which moves on with each flight
    gauge: Gauge | None = None


class Landing(NamedTuple):
    sortie: int = 0
    time_s: float = 0.0
    trouble: str = ""
    ends_day: bool = False
    site: str = ""  # that it was sent to, in place of its pad
    place: tuple[float, ...] = ()  # where it stands, if the journal says
    progress_s: float = 0.0  # in the time of its last routing


class Logbook:
    def __init__(self, journal: Journal, uav: str) -> None:
        self.journal, self._uav = journal, uav
        self.outcomes: dict[str, DeliveryOutcome] = {}
        self.clock_offset_s: float | None = None  # the plan's time less the vehicle's uptime
        self.launch: Launch | None = None  # from the order to arm until it is known to be down
        self.has_armed = False
        self.routings: list[Routing] = []  # of this sortie
        self.settled: set[str] = set()  # this sortie's tasks that have an outcome
        self.recall = ""  # why it comes down with no more stops, and flies no more
        self.is_short = False  # of charge
        self.is_released = False  # in the air, so the recall ends with this sortie
        self._releases: set[str] = set()  # that have been heeded
        self.load: tuple[str, ...] | None = None  # aboard for the next launch; None: as planned
        self.held_at: Floats | None = None  # by the bridge, and not by a pilot
        self.trusts_payload = True
        self.may_be_open = False  # its gripper, since Return passes over the order to close it
        self.takeover = ""  # what cut this sortie short
        self.failsafe = ""
        self.landing = Landing()
        self.troubles: list[str] = []
        self.end: Report | None = None
        for entry in journal.entries:
            if entry["uav"].value == uav:
                self._apply(entry)

    @property
    def sorties_begun(self) -> int:
        return self.launch.sortie if self.launch else self.landing.sortie

    @property
    def is_grounded(self) -> bool:
        """It flies no more until a dispatcher releases it."""
        return self.landing.ends_day or (bool(self.recall) and not self.is_released)

    @property
    def edition(self) -> int | None:
        """Of the last sortie that it was given."""
        return self.routings[-1].edition if self.routings else None

    @property
    def is_held(self) -> bool:
        return self.held_at is not None

    def carries(self, task: str) -> bool:
        stops = (stop for routing in self.routings for stop in routing.whole.stops)
        return self.launch is not None and any(stop.task == task for stop in stops)

    def tasks(self, *outcomes: DeliveryOutcome) -> tuple[str, ...]:
        return tuple(task for task, outcome in self.outcomes.items() if outcome in outcomes)

    def note_parameter(self, name: str, old: float, new: float) -> None:
        self._write("parameter", name=name, old=old, new=new)
        self.journal.tell(f"{self._uav}: setting {name} to {new:g}; it was {old:g}")

    def note_clock(self, offset_s: float) -> None:
        self._write("clock", offset_s=offset_s)

    def note_launch(self, launch: Launch, routing: Routing, *, trusts_payload: bool) -> None:
        self._write(
            "launch", **launch._asdict(), trusts_payload=trusts_payload, **_routing_json(routing)
        )

    def note_arming(self, *, has_armed: bool) -> None:
        self._write("armed" if has_armed else "stayed")

    def note_routing(self, routing: Routing) -> None:
        self._write("upload", **_routing_json(routing))

    def note_hold(self, place: Floats | None) -> None:
        if (is_held := place is not None) != self.is_held:
            self._write("hold", is_held=is_held, place=None if place is None else place.tolist())

    def note_takeover(self, takeover: str, failsafe: str) -> None:
        if (takeover, failsafe) != (self.takeover, self.failsafe):
            self._write("takeover", takeover=takeover, failsafe=failsafe)

    def note_recall(self, why: str, *, is_short: bool = False) -> None:
        self._write("recall", why=why, is_short=is_short)
        self.journal.tell(f"{self._uav}: {why}")

    def note_release(self, event: str) -> None:
        if event not in self._releases:
            self._write("release", id=event)

    def note_reopening(self) -> None:
        self._write("reopened")

    def note_load(self, load: Sequence[str]) -> None:
        self._write("load", load=list(load))

    def note_gripper(self, *, may_be_open: bool) -> None:
        if may_be_open != self.may_be_open:
            self._write("gripper", may_be_open=may_be_open)

    def note_stray_release(self) -> None:
        self._write("stray_release")

    def note_outcome(self, task: str, outcome: DeliveryOutcome, evidence: str) -> None:
        rank = list(DeliveryOutcome).index
        known = self.outcomes.get(task)
        is_again = outcome is known and self.launch is not None and task not in self.settled
        if known is None or is_again or rank(outcome) > rank(known):
            self._write("outcome", task=task, outcome=outcome.value, evidence=evidence)
            words = outcome.value.replace("_", " ")
            self.journal.tell(f"{self._uav}: {task} is {words}: {evidence}")

    def note_landing(self, landing: Landing) -> None:
        self._write("landing", **landing._asdict())

    def note_end(self, report: Report) -> None:
        state, message, codes = report
        self._write("end", has_failed=state is State.FAILED, message=message, codes=codes)

    def _write(self, event: str, **facts: object) -> None:
        self._apply(self.journal.write(event, uav=self._uav, **facts))

    def _apply(self, entry: Node) -> None:
        match entry["event"].text():
            case "clock":
                self.clock_offset_s = entry["offset_s"].number()
            case "launch":
                self.launch, self.settled = _launch(entry), set()
                self.routings, self.trusts_payload = (
                    [_routing(entry)],
                    entry["trusts_payload"].flag(),
                )
                self.has_armed, self.held_at, self.takeover, self.failsafe = False, None, "", ""
                self.may_be_open = False
            case "armed":
                self.has_armed = True
            case "stayed":
                self.launch = None
                if self.is_released:
                    self._end_recall()
            case "upload":
                self.routings.append(_routing(entry))
            case "hold":
                place = entry["place"].optional(lambda node: [n.number() for n in node.items()])
                last = self.routings[-1].route.rows[0, 1:]  # an older journal has no place
                self.held_at = np.array(place or last) if entry["is_held"].flag() else None
            case "takeover":
                self.takeover, self.failsafe = entry["takeover"].text(), entry["failsafe"].text()
            case "gripper":
                self.may_be_open = entry["may_be_open"].flag()
            case "stray_release":
                self.trusts_payload = False
            case "outcome":
                self.outcomes[entry["task"].text()] = _outcome(entry["outcome"])
                self.settled.add(entry["task"].text())
            case "recall":
                self.recall = entry["why"].text()
                self.is_short |= bool(entry["is_short"].optional(Node.flag))
                self.is_released = False
            case "release":
                self._releases.add(entry["id"].text())
                if self.launch:
                    self.is_released = bool(self.recall)
                elif self.is_grounded:
                    self.landing = self.landing._replace(ends_day=False)
                    self._end_recall()
            case "reopened":
                self.end, self.load = None, ()
            case "load":
                self.load = tuple(name.text() for name in entry["load"].items())
            case "landing":
                self._land(entry)
            case "end":
                state = State.FAILED if entry["has_failed"].flag() else State.DONE
                known = {code.value: code for code in Code}
                names = entry["codes"].optional(lambda node: [n.text() for n in node.items()])
                codes = tuple(known[name] for name in names or () if name in known)
                self.end = Report(state, entry["message"].text(), codes)

    def _land(self, entry: Node) -> None:
        sortie, trouble = entry["sortie"].whole(), entry["trouble"].text()
        self.launch, self.load = None, None
        self.landing = Landing(
            sortie,
            entry["time_s"].number(),
            trouble,
            entry["ends_day"].flag(),
            entry["site"].optional(Node.text, ""),
            tuple(part.number() for part in entry["place"].optional_items()),
            entry["progress_s"].optional(Node.number, 0.0),
        )
        if self.is_released:
            self._end_recall()
        if trouble:
            self.troubles.append(f"sortie {sortie}: {trouble}")

    def _end_recall(self) -> None:
        """Parcels may have stayed aboard, so the crew must confirm its next load."""
        self.recall, self.is_short, self.is_released, self.load = "", False, False, ()


def _launch(entry: Node) -> Launch:
    noted = entry["gauge"]
    gauge = None if noted.value is None else Gauge(*(part.number() for part in noted.items()))
    return Launch(entry["sortie"].whole(), entry["flight_counter"].number(), gauge)


def _outcome(node: Node) -> DeliveryOutcome:
    if node.text() not in list(DeliveryOutcome):
        node.reject(" or ".join(DeliveryOutcome))
    return DeliveryOutcome(node.text())


def _routing_json(routing: Routing) -> dict[str, object]:
    return {
        **routing._asdict(),
        "route": _route_json(routing.route),
        "whole": _route_json(routing.whole),
    }


def _route_json(route: Route) -> dict[str, object]:
    return {
        "legs": [leg.tolist() for leg in route.legs],
        "stops": [asdict(stop) for stop in route.stops],
        "from_ground": route.from_ground,
        "has_fixed_waits": route.has_fixed_waits,
        "speeds": np.column_stack(route.speeds).tolist() if route.speeds else None,
    }


def _stop(node: Node) -> Stop:
    names = [field.name for field in fields(Stop)[1:] if node[field.name].value is not None]
    return Stop(node["task"].text(), **{name: node[name].number() for name in names})


def _route(node: Node) -> Route:
    stops = tuple(map(_stop, node["stops"].items()))
    speeds = None if node["speeds"].value is None else Speeds(*node["speeds"].rows(3).T)
    legs = tuple(leg.rows(4) for leg in node["legs"].items())
    has_fixed_waits = node["has_fixed_waits"].optional(Node.flag, True)
    return Route(legs, stops, node["from_ground"].flag(), speeds, has_fixed_waits)


def _routing(entry: Node) -> Routing:
    return Routing(
        _route(entry["route"]),
        _route(entry["whole"]),
        entry["edition"].whole(),
        entry["is_recall"].flag(),
        entry["blocker"].text(),
        entry["lateness_s"].number(),
        entry["meets_s"].number(),
        entry["site"].text(),
    )
