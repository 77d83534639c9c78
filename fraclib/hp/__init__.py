"""The h-p solver, which works to a tolerance."""
