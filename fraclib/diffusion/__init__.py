"""A solve on a mesh, by finite differences.

Start with `on_mesh`. It turns a problem into a `system` of ordinary differential equations,
advances that with one of the `steppers`, and has a `monitor` look for results that the equation
rules out.
"""
