"""The h-p solver, which works to a tolerance. It is built on six ideas.

Data        `data` holds the problem's functions, and `survey` says where they are rough.
Space       `space` joins `cells`, a `basis` and a quadrature rule.
Term        One for each term of the equation, in `terms` and `sources`.
System      `system` adds them up. It is all that an integrator knows of space.
Integrator  `stepping` chooses the steps that `radau` takes. `doubling` is a short cut.
Round       `rounds` solves, checks and decides. `refinement` gives it the next cells.

Start with `rounds`. Its three tasks are `steady`, `transient` and `modes`.
"""
