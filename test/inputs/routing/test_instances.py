import math
import re

import numpy as np
import pytest
import vrplib
from support.shared import shared_file

from lrsp_planner.cli.schedule import schedule_instance
from lrsp_planner.errors import InputError, TooLargeError
from lrsp_planner.inputs.routing.instance import load_instance

VRPLIB = """NAME : Three: stops
COMMENT : no EOF here
TYPE : VRPTW
DIMENSION : 4
VEHICLES : 2
CAPACITY : 10
SERVICE_TIME : 2
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 4
3 6 8
4 -1.5 1
DEMAND_SECTION
1 0
2 4
3 6
4 5
TIME_WINDOW_SECTION
1 0 100
2 20 30
3 0 15
4 0 90
DEPOT_SECTION
1
-1
EOF
"""
SOLOMON = """three

VEHICLE
NUMBER     CAPACITY
  2         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0      0      0      0    100      2
    1      3      4      4     20     30      2
    2      6      8      6      0     15      2
    3   -1.5      1      5      0     90      2
"""
EXPLICIT = """TYPE: CVRP
DIMENSION: 3
CAPACITY: 5
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: {}
EDGE_WEIGHT_SECTION
{}
DEMAND_SECTION
1 0
2 1
3 1
"""
NETWORK = """DIMENSION: 4
VEHICLES: 3
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 100 0
3 1 1
4 100 2
DEMAND_SECTION
1 0
2 0
3 6
4 1
CAPACITY_SECTION
1 5
2 5
3 9
VEHICLES_UNIT_DISTANCE_COST_SECTION
1 1
2 1
3 10
VEHICLES_DEPOT_SECTION
1 2
2 1
3 1
DEPOT_SECTION
1
2
"""
LOCATIONS = "2\n2\n\n0 0\n9 0\n\n8 1\n9 2\n\n7\n\n9\n9\n\n3\n4\n\n50\n60\n\n1000\n\n0\n"


@pytest.fixture
def saved(tmp_path):
    def save(text):
        path = tmp_path / "instance.vrp"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return save


@pytest.mark.parametrize(
    "text",
    [
        VRPLIB,
        SOLOMON,
        VRPLIB.lower().replace(" ", "\t"),
        VRPLIB.replace("\n", " \r\n\r\n").encode("utf-8-sig"),
        SOLOMON.encode("utf-16"),
        VRPLIB.replace("stops", "Hütten").encode("cp1252"),
        VRPLIB.replace("2 3 4\n3 6 8", "3 6 8\n2 3 4"),
        VRPLIB.replace("CAPACITY : 10\n", "").replace("\nEOF", "\nCAPACITY: 10"),
    ],
    ids=["vrplib", "solomon", "lower", "windows", "utf16", "cp1252", "shuffled", "late-key"],
)
def test_every_spelling_gives_the_same_solution(saved, tmp_path, text):
    output = tmp_path / "new" / "out.sol"
    schedule_instance(saved(text), output)
    solution = vrplib.read_solution(output)
    assert sorted(solution["routes"]) == [[2, 1], [3]]
    assert solution["cost"] == pytest.approx(20 + 2 * math.hypot(1.5, 1))


def test_dimacs_rounding_truncates_each_edge(saved, tmp_path):
    schedule_instance(saved(VRPLIB), tmp_path / "out.sol", rounding="dimacs", time_limit_s=0.05)
    assert (tmp_path / "out.sol").read_text().endswith("Cost 23.6\n")


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "9999 1 2 1\n9999 3 2 3 9999"),
        ("LOWER_ROW", "1\n2 3"),
        ("UPPER_ROW", "1 2 3"),
        ("LOWER_DIAG_ROW", "0 1 0 2 3 0"),
        ("UPPER_DIAG_ROW", "0 1 2\n0 3\n0"),
    ],
)
def test_explicit_matrices(saved, layout, numbers):
    problem = load_instance(saved(EXPLICIT.format(layout, numbers))).problem
    assert problem.aircraft[0].cost.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]
    assert np.isinf(problem.latest_s).all()


def test_an_asymmetric_matrix_is_read_from_row_to_column(saved, tmp_path):
    instance = saved(EXPLICIT.format("FULL_MATRIX", "0 9 1\n1 0 9\n9 1 0"))
    assert schedule_instance(instance, tmp_path / "out.sol").rotations[0].sorties == [[2, 1]]


def test_a_route_length_limit_counts_service_and_names_who_is_left(saved, tmp_path):
    schedule_instance(saved("DISTANCE : 21\n" + VRPLIB), tmp_path / "out.sol")
    assert (tmp_path / "out.sol").read_text().endswith("Unassigned: 2\n")


def test_route_k_is_vehicle_ks(saved, tmp_path):
    schedule_instance(saved(NETWORK), tmp_path / "out.sol", rounding="exact")
    assert vrplib.read_solution(tmp_path / "out.sol") == {"routes": [[3], [], [2]], "cost": 32.28}


def test_a_reload_is_the_depots_number_and_waits_for_the_release(saved, tmp_path):
    releases = "RELEASE_TIME_SECTION\n1 0\n2 0\n3 0\n4 50\nDEPOT_"
    text = VRPLIB.replace("VEHICLES : 2", "VEHICLES: 1\nVEHICLES_RELOAD_DEPOT: 1")
    schedule_instance(saved(text.replace("DEPOT_", releases)), tmp_path / "out.sol")
    assert vrplib.read_solution(tmp_path / "out.sol")["routes"] == [[2, 1, 0, 3]]


@pytest.mark.parametrize(("flag", "cost"), [(0, 1544), (1, 1062 + 8**0.5)])
def test_a_location_routing_solution_names_each_routes_depot(saved, tmp_path, flag, cost):
    schedule_instance(saved(f"{LOCATIONS[:-2]}{flag}"), tmp_path / "out.sol")
    solution = vrplib.read_solution(tmp_path / "out.sol")
    assert solution["routes"] in ([[1, 2, 3]], [[1, 3, 2]])
    assert solution["cost"] == pytest.approx(cost)


BAD_FILES = {
    "the file is empty": "",
    "not a VRPLIB or Solomon instance": "id,x,y\n1,2,3",
    "not a text file": b"RIFF\0\0\0\x01\x02",
    "TYPE 'PDPTW' is not supported": VRPLIB.replace("VRPTW", "PDPTW"),
    "EDGE_WEIGHT_TYPE 'GEO' is not supported": VRPLIB.replace("EUC_2D", "GEO"),
    "did you mean CAPACITY?": VRPLIB.replace("CAPACITY", "CAPACTY"),
    "'PRIZE_SECTION' is not supported": VRPLIB.replace("DEPOT_", "PRIZE_"),
    "several depots need a VEHICLES_DEPOT_SECTION": VRPLIB.replace("1\n-1\n", "1\n2\n-1\n"),
    "the depots must be the first nodes": VRPLIB.replace("1\n-1\n", "3\n-1\n"),
    "node 3 is not a depot": NETWORK.replace("1 2\n2 1\n", "1 3\n2 1\n"),
    "CAPACITY_SECTION has 3 rows, but there are 4 vehicles": NETWORK.replace("S: 3", "S: 4"),
    "must reload at its own depot": "VEHICLES_RELOAD_DEPOT: 1\n" + NETWORK,
    "not supported together with reloads": "DISTANCE: 9\nVEHICLES_RELOAD_DEPOT: 1\n" + VRPLIB,
    "2 customers and 2 depots has 19 numbers, not 18": LOCATIONS[:-2],
    "the last number must be 0": LOCATIONS[:-2] + "2",
    "DIMENSION is missing": VRPLIB.replace("DIMENSION : 4\n", ""),
    "VEHICLES must be a whole number": VRPLIB.replace("VEHICLES : 2", "VEHICLES : 0"),
    "NODE_COORD_SECTION has 3 rows, but there are 4": VRPLIB.replace("3 6 8\n", ""),
    "NODE_COORD_SECTION has no row for node 3": VRPLIB.replace("3 6 8", "2 6 8"),
    "expected 3 numbers in the row '3 6'": VRPLIB.replace("3 6 8", "3 6"),
    "row '3 6 NAN': expected a number": VRPLIB.replace("3 6 8", "3 6 nan"),
    "DEMAND_SECTION: values must be 0 or more": VRPLIB.replace("3 6\n", "3 -6\n"),
    "customer 1 closes at 20, before it opens at 30": VRPLIB.replace("20 30", "30 20"),
    "TIME_WINDOW_SECTION is missing": VRPLIB[: VRPLIB.index("TIME_WINDOW")],
    "CAPACITY is given twice": "CAPACITY : 3\n" + VRPLIB,
    "CUSTOMER: expected 7 numbers": SOLOMON[:-10],
    "has 2 numbers, but a LOWER_ROW of 3 nodes has 3": EXPLICIT.format("LOWER_ROW", "1 2"),
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_a_bad_file_is_refused_and_earlier_output_stays(saved, tmp_path, cause):
    output = tmp_path / "out.sol"
    output.write_text("earlier")
    with pytest.raises(InputError, match=rf"instance\.vrp: .*{re.escape(cause)}"):
        schedule_instance(saved(BAD_FILES[cause]), output)
    assert output.read_text() == "earlier"


def test_too_many_customers_are_refused(saved):
    with pytest.raises(TooLargeError):
        load_instance(saved(VRPLIB.replace("DIMENSION : 4", "DIMENSION : 1000000")))


def test_the_instance_is_never_overwritten(saved):
    with pytest.raises(InputError, match="would replace the instance"):
        schedule_instance(saved(VRPLIB), saved(VRPLIB))


@pytest.mark.parametrize("name", ["solomon/RC201.vrp", "C101.txt"])
def test_pyvrp_accepts_the_solution_at_the_same_cost(tmp_path, name):
    pyvrp = pytest.importorskip("pyvrp")
    instance = shared_file(f"data/vrptw/{name}")
    twin = shared_file(f"data/vrptw/solomon/{instance.stem}.vrp")
    schedule_instance(instance, tmp_path / "out.sol", rounding="dimacs")
    written = vrplib.read_solution(tmp_path / "out.sol")
    solution = pyvrp.read_solution(tmp_path / "out.sol", pyvrp.read(twin, "dimacs"))
    assert solution.is_feasible() and solution.is_complete()
    assert solution.distance() == round(10 * written["cost"])
    assert written["cost"] <= 1.01 * vrplib.read_solution(twin.with_suffix(".sol"))["cost"]


@pytest.mark.parametrize(
    ("name", "rounding", "scale"),
    [
        ("MDVRPTW/PR11A", "exact", 1000),
        ("HFVRP/X148-HVRP", "exact", 1000),
        ("MTVRPTWR/R201R0.5", "dimacs", 10),
    ],
)
def test_pyvrp_accepts_the_solution_of_a_variant(tmp_path, name, rounding, scale):
    pyvrp = pytest.importorskip("pyvrp")
    instance = shared_file(f"data/routing_variants/{name}.vrp")
    schedule = schedule_instance(instance, tmp_path / "out.sol", rounding=rounding, effort=0.03)
    solution = pyvrp.read_solution(tmp_path / "out.sol", pyvrp.read(instance, rounding))
    assert solution.is_feasible() and solution.is_complete()
    assert solution.distance_cost() + solution.fixed_vehicle_cost() == round(scale * schedule.cost)
