"""A small season: two villages that one hub can't both reach, and three sites."""

import textwrap

import numpy as np

SCENARIO = """\
terrain: hills.asc
uav: {capacity_kg: 2, endurance_s: 260, cruise_speed_mps: 15}
fleet: {dispatch_cost: 100, turnaround_s: 300}
solver: {effort: 0.1}
"""
SITES = """\
hubs:
  max: 2
  opening_cost: 200
  sites:
  - {id: west, x: 600, y: 700}
  - {id: "007", x: 2000, y: 1300}
  - {id: east, x: 3400, y: 700}
"""
HEADER = "id,x,y,demand_kg,earliest_s,latest_s\n"
ORDERS = {
    "mill": "300,400,1.5,0,3000",
    "farm": "800,300,1.5,0,3000",
    "hut": "3700,400,1.5,0,3000",
    "lake": "3200,1100,1,0,3000",
    "dam": "3300,300,1.5,0,200",
    "weir": "3700,1000,1.5,0,200",  # too soon after dam for one UAV
    "<b>anvil</b>": "500,1000,30,0,3000",
}
DAYS = [
    ["mill", "hut", "lake"],
    ["farm", "dam", "weir", "<b>anvil</b>"],
    ["mill", "farm", "hut", "<b>anvil</b>"],
    ["mill", "lake"],
]


def write_site(folder, keys=SITES):
    x, y = np.meshgrid(np.arange(80), np.arange(30))
    header = "ncols 80\nnrows 30\nxllcorner 0\nyllcorner 0\ncellsize 50"
    heights_m = 500 + 15 * np.sin(x / 7) * np.cos(y / 6)
    folder.mkdir(parents=True, exist_ok=True)
    np.savetxt(folder / "hills.asc", heights_m, "%.1f", header=header, comments="")
    (folder / "site.yaml").write_text(SCENARIO + textwrap.dedent(keys), "utf-8")
    return folder / "site.yaml"


def write_days(folder, days=DAYS):
    folder.mkdir(parents=True, exist_ok=True)
    for number, names in enumerate(days, 1):
        rows = "".join(f"{name},{ORDERS[name]}\n" for name in names)
        (folder / f"day{number}.csv").write_text(HEADER + rows, "utf-8")
    return folder
