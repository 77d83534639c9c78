"""The reaction term r(u, x, t), for a solve on a mesh and for one to a tolerance alike.

Start with `term`, which evaluates r and its derivative r_u. `newton` solves an equation with that
term, and `invariant_region` finds the range of values that the solution cannot leave. The book
explains the last of these in chapters/solver, "Solutions that grow".
"""
