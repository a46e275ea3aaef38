"""A study's figures in words, for the report and the terminal."""

import math
from collections.abc import Mapping

from lrsp_planner.outputs.exports.text import counted
from lrsp_planner.study.findings import Json

_SURE = 0.8


def percent(share: float) -> str:
    """Never 100% while an order is missed."""
    return "100%" if share == 1 else f"{min(round(share, 3), 0.999):.1%}"


def cost(value: float, unit: str) -> str:
    return f"{value:,.0f}\u00a0{unit}"


def hubs(option: Json) -> str:
    return " + ".join(option["hubs"])


def fleet(option: Json) -> str:
    if option["uavs"] is None:
        return "as needed"
    types: Mapping[str, int] = option.get("types", {})
    mix = ", ".join(f"{count} {name}" for name, count in types.items() if count)
    return counted(option["uavs"], "UAV") + (f" ({mix})" if mix else "")


def named(option: Json) -> str:
    return f"{hubs(option)} with {fleet(option)}"


def verdict(found: Json) -> str:
    """How the choice held on the days that had no say in it."""
    if not (test := found["confidence"]):
        return "The choice is untested: give three days or more, and every third is held back."
    days = counted(test["days"], "unseen day")
    again = named(found["options"][test["best"]])
    text = (
        f"On {days} the choice would be {'the same' if test['best'] == found['best'] else again}."
    )
    if "same_hubs" not in test:
        return f"{text} That is too few days to say how sure it is."
    shares = (f"{math.floor(100 * test[key])}%" for key in ("same_hubs", "same_option"))
    text += f" Random draws from those days pick the same hubs {next(shares)} of the time,"
    text += f" and the same hubs and fleet {next(shares)}."
    if test["same_hubs"] < _SURE:
        text += " Another set of hubs may be as good; more days would tell."
    return text
