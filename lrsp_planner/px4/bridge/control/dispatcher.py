"""One plan being flown, and the operator's orders. An order that does nothing is refused."""

from collections.abc import Callable, Sequence

from lrsp_planner.px4.bridge.control.pilot import Pilot
from lrsp_planner.px4.bridge.options import StandingOrders
from lrsp_planner.px4.bridge.record.journal import Journal
from lrsp_planner.px4.bridge.status import RELEASED, State


class OrderError(Exception):
    """An order has had no effect. The message says why."""


def logged_orders(journal: Journal, wall_s: float) -> StandingOrders:
    if not (start := journal.last("start")):
        return StandingOrders()
    orders = StandingOrders(
        wall_s - max(journal.utc() - start["utc_s"].number(), 0.0), is_interrupted=True
    )
    orders.late_start_s = start["late_s"].number()
    if last := journal.last("orders"):
        orders.is_paused, orders.is_aborted = last["is_paused"].flag(), last["is_aborted"].flag()
    return orders


class Dispatcher:
    def __init__(
        self,
        pilots: Sequence[Pilot],
        orders: StandingOrders,
        journal: Journal,
        wall: Callable[[], float],
    ) -> None:
        self.pilots, self._orders, self._journal, self._wall = pilots, orders, journal, wall

    @property
    def state(self) -> str:
        if not self.pilots:
            return "no_plan"
        if all(pilot.is_finished for pilot in self.pilots):
            return "finished"
        if self._orders.started_wall_s is None:
            return "standby"
        if self._orders.is_paused:
            states = {pilot.status().state for pilot in self.pilots if pilot.may_be_airborne}
            return "paused" if states <= {State.HOLDING} else "pausing"
        return "aborting" if self._orders.is_aborted else "running"

    @property
    def is_under_way(self) -> bool:
        return self.is_started and not all(pilot.is_finished for pilot in self.pilots)

    @property
    def is_started(self) -> bool:
        return self._orders.started_wall_s is not None

    @property
    def is_aborted(self) -> bool:
        return self._orders.is_aborted

    @property
    def is_begun(self) -> bool:
        return self.is_started or bool(self.released)

    @property
    def is_interrupted(self) -> bool:
        return self._orders.is_interrupted and self.is_under_way

    @property
    def released(self) -> list[str]:
        """The tasks that must not be flown again."""
        logbooks = (pilot.aircraft.logbook for pilot in self.pilots)
        return [t for log in logbooks for t in log.tasks(*RELEASED)]

    def start(self, late_s: float) -> str:
        orders = self._orders
        if self.is_interrupted and not (orders.is_paused or orders.is_aborted):
            return self.resume()
        if self.state == "finished":
            raise OrderError("it is flown; to fly it all again, call new_day")
        if self.state != "standby":
            advice = "; it is paused, so call resume or abort" * orders.is_paused
            raise OrderError(f"a plan is under way{advice}")
        self._journal.flush()
        if self._journal.fault:
            raise OrderError(self._journal.fault)
        self._journal.write("start", late_s=late_s)
        orders.started_wall_s, orders.late_start_s = self._wall(), late_s
        late = [p.aircraft.name for p in self.pilots if p.status().state is not State.READY]
        return f"started; not ready yet: {', '.join(late)}" if late else "started"

    def pause(self) -> str:
        self._require_under_way()
        if self._orders.is_paused:
            raise OrderError(self._with_the_unreached("it has been told to pause already"))
        self._give(is_paused=True, is_aborted=self._orders.is_aborted)
        return self._answer("pausing")

    def resume(self) -> str:
        self._require_under_way()
        if not (self._orders.is_paused or self._orders.is_interrupted or self._is_awaited):
            raise OrderError(self._with_the_unreached("nothing waits for resume"))
        self._give(is_paused=False, is_aborted=self._orders.is_aborted)
        return self._answer("resuming")

    def abort(self) -> str:
        self._require_under_way()
        orders = self._orders
        if orders.is_aborted and not (orders.is_paused or self._is_awaited):
            raise OrderError(self._with_the_unreached("it has been told to abort already"))
        self._give(is_paused=False, is_aborted=True)
        return self._answer("aborting: UAVs fly home")

    def recall(self, name: str) -> str:
        self._require_under_way()
        pilots = {pilot.aircraft.name: pilot for pilot in self.pilots}
        if (pilot := pilots.get(name)) is None:
            raise OrderError(f"there is no UAV {name!r}; there are {', '.join(pilots)}")
        if not pilot.recall():
            raise OrderError(f"{name} has been called off already, or its day has ended")
        if not pilot.may_be_airborne:
            return f"{name} stays on its pad"
        if why := pilot.out_of_reach:
            raise OrderError(f"the order stands, but {name} is out of reach for now ({why})")
        return f"{name} comes home" + " after resume" * self._orders.is_paused

    @property
    def _is_awaited(self) -> bool:
        return any(pilot.wants_order for pilot in self.pilots)

    def _require_under_way(self) -> None:
        if not self.is_under_way:
            raise OrderError(self._with_the_unreached("no plan is under way"))

    def _give(self, *, is_paused: bool, is_aborted: bool) -> None:
        self._journal.write("orders", is_paused=is_paused, is_aborted=is_aborted)
        self._orders.is_paused, self._orders.is_aborted = is_paused, is_aborted
        if not is_paused:
            self._orders.given += 1
            self._orders.is_interrupted = False

    def _answer(self, doing: str) -> str:
        """Success means that every UAV that may be in the air is within the order's reach."""
        if self._unreached():
            raise OrderError(
                self._with_the_unreached("the order stands, but it does not reach all")
            )
        return doing

    def _unreached(self) -> list[str]:
        airborne = (pilot for pilot in self.pilots if pilot.may_be_airborne)
        return [f"{p.aircraft.name} ({why})" for p in airborne if (why := p.out_of_reach)]

    def _with_the_unreached(self, answer: str) -> str:
        unreached = self._unreached()
        return f"{answer}; out of reach for now: {', '.join(unreached)}" if unreached else answer
