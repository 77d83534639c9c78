"""Solutions that the library had no part in, for the tests and the benchmarks to compare with.

`closed_forms` and `stable_laws` are formulas. `fractional_odes` and `centred_differences` are other
methods. `with_ends`, `with_growth`, `with_memory` and `on_boxes` are seeded families of problems,
and each has a `verdict` that solves one and measures its true error.

The families that chapter 14 runs are in `fraclib.paper.experiments`, since it imports them.
"""
