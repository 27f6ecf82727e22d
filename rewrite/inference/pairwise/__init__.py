"""The engine for Bethe's graph of a pairwise model."""
