"""Products and solves with dense matrices that are never stored.

Start with `blocks`, the protocol that every operator follows. `skeletons` compresses such a
matrix, and `factorisation` inverts it. Nothing here knows of fractional derivatives. Chapter 18 of
the book measures what they cost.
"""

from .factorisation import factorise, invert, is_fast

__all__ = ["factorise", "invert", "is_fast"]
