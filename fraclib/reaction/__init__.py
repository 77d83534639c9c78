"""The reaction, Newton's method, and the invariant region."""
