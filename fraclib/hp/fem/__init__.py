"""Cells, basis, kernel and element integrals."""
