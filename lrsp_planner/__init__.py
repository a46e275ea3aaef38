"""Plan drone deliveries in mountains. The names in ``__all__`` are the public interface."""

import importlib
import pkgutil
from typing import Any

__version__ = "1.0.0"

# A checkout or a pip install then still finds the msg/, srv/ and action/ that colcon generated.
__path__ = pkgutil.extend_path(__path__, __name__)

# Imported on first use, so that `lrsp --help` does not wait for NumPy and Numba.
_HOMES = {
    "plan_mission": "pipeline",
    "replan_mission": "pipeline",
    "UavState": "model",
    "ReplanError": "errors",
    "verify_plan": "verify",
    "load_scenario": "inputs.scenario_file",
    "load_plan": "outputs.plan_file",
    "save_plan": "outputs.plan_file",
    "Battery": "model",
    "Fleet": "model",
    "HubSite": "model",
    "Hubs": "model",
    "LandingSite": "model",
    "Plan": "model",
    "Scenario": "model",
    "Solver": "model",
    "Task": "model",
    "Terrain": "model",
    "Uav": "model",
    "UavType": "model",
    "Weather": "model",
    "Wind": "model",
    "Zone": "model",
    "InputError": "errors",
    "PlanningCancelled": "errors",
}

__all__ = sorted(_HOMES)  # noqa: PLE0605


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
