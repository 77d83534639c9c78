"""Finite elements of any width and degree in one dimension. Chapter 14 builds a small version.

Start with `cells`, the h-p mesh and the Legendre series on it. `basis` makes the continuous
functions, `kernel` is the kernel of the fractional flux, and `elements` integrates it between any
two cells. `lu` solves with the matrices that result.
"""
