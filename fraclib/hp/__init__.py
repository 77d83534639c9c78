"""The h-p solver, which works to a tolerance.

Chapters 14, 19 and 20 of the book teach its method, and the page chapters/solver has its rules.

settings  How a comparison solve differs from a solve.
fem       Cells, basis, kernel and element integrals, in one dimension.
sampling  Where the data are rough.
adapt     The loop: solve, estimate, mark, refine.
time      Radau's method, step control, memory, and scaling and squaring.
tasks     The entry points, and what every domain shares of a steady state and of modes.
interval  The terms and the ends of a problem in one dimension.
box       The same in two and three dimensions.

Each imports only from those above it, and `box` takes from `interval` only the operator of an
`axis`. The others know a domain only by their `contract`. Start with `adapt.contract` and
`adapt.loop`, and then read `tasks`. The works that docstrings cite by author and year are in the
book's bibliography. A rule that cites none is ours: see chapters/solver, "What each rule is for".
"""
