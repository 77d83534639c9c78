"""The solver in one dimension."""
