"""Start the planner node, send it the bundled example from another process, and stop it."""

import os
import signal
import subprocess
import sys
from pathlib import Path

from lrsp_planner.inputs.example import NETWORK
from lrsp_planner.inputs.template import write_template

STOP_PATIENCE_S = 5
COMPILE_PATIENCE_S = 600


def main() -> int:
    folder = Path(sys.argv[1])
    scenario = folder / "example" / NETWORK
    if not scenario.exists():
        write_template(scenario.with_name("scenario.yaml"), example=True)
    # The demo's plan must not reach a bridge or a ground station that is running elsewhere.
    env = {
        k: v for k, v in os.environ.items() if k not in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER")
    }
    env |= {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_DOMAIN_ID": str(20 + os.getpid() % 80),
    }
    apart = ["--ros-args", "-r", f"__ns:=/demo_{os.getpid()}"]
    print("Starting the planner node, and sending it the example", file=sys.stderr, flush=True)
    node = subprocess.Popen(["planner", *apart], env=env)
    client = subprocess.Popen(
        ["plan_client", scenario, "-o", folder, "--wait", str(COMPILE_PATIENCE_S), *apart], env=env
    )
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOWAIT)  # the client, unless the node fails first
        status = client.poll()
        return 1 if status is None else status
    except KeyboardInterrupt:
        return 130
    finally:
        for process in (client, node):
            stop(process)


def stop(process: subprocess.Popen) -> None:
    process.send_signal(signal.SIGINT)
    try:
        process.wait(STOP_PATIENCE_S)
    except subprocess.TimeoutExpired:
        process.kill()


if __name__ == "__main__":
    sys.exit(main())
