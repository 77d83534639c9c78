"""How a user's function is read and evaluated."""
