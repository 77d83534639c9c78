"""A solve to a tolerance on a rectangle or a box, with u = 0 outside.

The stepper and the loop of rounds are those of the interval, and so are the cells of each axis.
This folder gives them other data, another space and another system, as `hp.contract` asks.

Data      `data` holds the functions, `sight` picks lines through them, `lines` finds where those
          are rough, and `analysis` puts that together.
Space     `space` joins a `grid` of cells, which `indicators` chooses, and a `rule` of quadrature.
System    `system` solves by `krylov`, with one of two operators: the isotropic `laplacian`, or
          `axial`, which acts along each axis. Both take their bases from `graded`.
Tasks     `steady`, `transient` with its `start`, and `modes` with `davidson`, each within `limits`.

Start with `laplacian`, and then read `steady`.
"""
