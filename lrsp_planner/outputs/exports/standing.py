"""Where each sortie stands in its day, and what its crew must do."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from lrsp_planner.model import Plan, Sortie, Trajectory
from lrsp_planner.model.day import Concession, EventKind, Notice, NoticeKind

IN_THE_AIR, LANDED = "in the air", "landed"

_GIVEN_UP = {
    Concession.END_OF_DAY.value: "landing by the end of the day",
    Concession.RESERVE.value: "the battery's reserve",
    Concession.ENDURANCE.value: "its endurance",
    Concession.WIND_LIMIT.value: "its wind limit",
    Concession.ZONE.value: "keeping out of a zone that closed round it",
    Concession.LANDING_SITE.value: "landing on chosen ground",
    Concession.SEPARATION.value: "its separation from another UAV",
}


@dataclass(frozen=True, eq=False)
class Standing:
    id: str
    sortie: Sortie
    now_s: float  # of the last replan
    notice: Notice | None  # from that replan
    is_recalled: bool  # by any replan

    @property
    def name(self) -> str:
        return f"{self.id} rev. {self.sortie.revision}"

    @property
    def has_begun(self) -> bool:
        return self.sortie.take_off_s < self.now_s

    @property
    def has_landed(self) -> bool:
        return self.has_begun and self.sortie.landing_s <= self.now_s

    @property
    def state(self) -> str:
        return LANDED if self.has_landed else IN_THE_AIR if self.has_begun else "planned"

    @property
    def is_emergency(self) -> bool:
        """It is one until it has landed, and is marked as one all day."""
        return NoticeKind.EMERGENCY.value in self.news and not self.has_landed

    @property
    def ends_at(self) -> str | None:
        """It names the place of a landing away from the pad."""
        in_the_open = Concession.LANDING_SITE.value in self.sortie.emergency
        return self.sortie.lands_at or ("open ground" if in_the_open else None)

    @property
    def news(self) -> list[str]:
        """The gravest comes first. What befell a flight outlasts the notice that told of it."""
        lasting = {
            NoticeKind.EMERGENCY.value: self.sortie.emergency,
            NoticeKind.DIVERTED.value: self.ends_at,
            NoticeKind.RECALLED.value: self.is_recalled,
        }
        kinds = [kind for kind, holds in lasting.items() if holds]
        return list(dict.fromkeys(kinds + ([self.notice.kind] if self.notice else [])))

    @property
    def marks(self) -> list[str]:
        return self.news + [self.state] * self.has_begun

    @property
    def gives_up(self) -> str:
        rules = [_GIVEN_UP.get(rule, rule) for rule in self.sortie.emergency]
        verb = "gave" if self.has_landed else "gives"
        return f"It {verb} up {', and '.join(rules)}." if rules else ""

    @property
    def account(self) -> str:
        """It tells what the last replan changed, and what an emergency gives up."""
        if self.notice is None:
            return self.gives_up
        has_told = self.notice.kind == NoticeKind.EMERGENCY
        return f"{self.id} {self.notice.change}. {'' if has_told else self.gives_up}".strip()

    @property
    def action(self) -> str:
        """It is empty for a sortie that is to be flown as its crew was last told."""
        if self.notice:
            return self.notice.action
        if self.ends_at:
            verb = "has landed" if self.has_landed else "lands"
            return f"It {verb} away from its pad, at {self.ends_at}. Recover it there."
        if self.has_begun and not self.has_landed:
            return f"Let it fly {'home' if self.is_recalled else 'on'}, and keep its pad clear."
        return ""

    @property
    def name_xy(self) -> tuple[float, float]:
        """A map names it here: on its way out, clear of the hub and of its farthest stop."""
        track = Trajectory(self.sortie.trajectory)
        farthest = np.hypot(*(track.rows[:, 1:3] - track.rows[0, 1:3]).T).argmax()
        along_m = track.along_m
        x, y = (np.interp(0.6 * along_m[farthest], along_m, axis) for axis in track.rows.T[1:3])
        return float(x), float(y)

    @property
    def properties(self) -> dict[str, Any]:
        """The spreadsheet and the map files give them under these names."""
        return {
            "sortie_id": self.id,
            "revision": self.sortie.revision,
            "sortie_state": self.state,
            "marks": ", ".join(self.news) or None,
            "action": self.action or None,
            "emergency": ", ".join(self.sortie.emergency) or None,
            "lands_at": self.sortie.lands_at,
        }


def standings_of(plan: Plan) -> list[Standing]:
    """They are in the order of ``plan.sorties()``."""
    now_s = -math.inf if plan.replanned_at_s is None else plan.replanned_at_s
    notices = {notice.sortie: notice for notice in reversed(plan.notices)}
    recalls = [event for event in plan.events if event.kind == EventKind.RECALL]
    standings = []
    for uav, number, sortie in plan.sorties():
        is_recalled = any(
            event.uav == uav.id and sortie.take_off_s < event.at_s < sortie.landing_s
            for event in recalls
        )
        sortie_id = uav.sortie_id(number)
        standings.append(Standing(sortie_id, sortie, now_s, notices.get(sortie_id), is_recalled))
    return standings
