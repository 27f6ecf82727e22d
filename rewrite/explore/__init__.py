"""Stepping through reductions by hand, and searching over them."""
