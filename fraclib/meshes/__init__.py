"""Where the nodes lie.

Start with `mesh`, which takes any nodes and grades them. `split` is the paper's mesh.
"""

from .mesh import Mesh, grading, is_uniform, lumped_mass
from .split import SplitMesh

__all__ = ["Mesh", "SplitMesh", "grading", "is_uniform", "lumped_mass"]
