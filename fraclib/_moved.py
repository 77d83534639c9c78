"""The former names of modules. A pickle names the module of each class in it, and must load."""

import sys
from importlib import import_module

_MOVED = {
    "blocks": "linalg.blocks",
    "grunwald": "operators.grunwald",
    "problem": "diffusion.problem",
    "skeletons": "linalg.skeletons",
    "solution": "diffusion.solution",
    "spline": "operators.spline",
    "split_mesh": "meshes.split",
}

for former, present in _MOVED.items():
    sys.modules[f"{__package__}.{former}"] = import_module(f".{present}", __package__)
