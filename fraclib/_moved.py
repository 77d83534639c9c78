"""The former names of modules. A pickle names the module of each class in it, and must load."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

# Each former module, and those that now hold its classes.
_MOVED = {
    "blocks": ["linalg.blocks"],
    "diffusion.coefficients": ["problem.coefficients"],
    "diffusion.conditions": ["problem.conditions"],
    "diffusion.problem": ["problem.equation"],
    "diffusion.solution": ["problem.solution", "hp.interval.solution"],
    "grunwald": ["operators.grunwald"],
    "hp.cells": ["hp.fem.cells"],
    "hp.solution": ["hp.interval.solution"],
    "meshes.cells": ["hp.fem.cells"],
    "skeletons": ["linalg.skeletons"],
    "solution": ["problem.solution"],
    "spline": ["operators.spline"],
    "split_mesh": ["meshes.split"],
}


def _find(homes: list[str], name: str) -> Any:
    """Import a module only when a name is asked of it, so that `hp` stays unloaded."""
    if not name.startswith("__"):  # tools ask every loaded module for these
        for home in homes:
            module = import_module(f".{home}", __package__)
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(name)


for former, homes in _MOVED.items():
    stand_in = ModuleType(f"{__package__}.{former}")
    vars(stand_in)["__getattr__"] = partial(_find, homes)
    sys.modules[stand_in.__name__] = stand_in
