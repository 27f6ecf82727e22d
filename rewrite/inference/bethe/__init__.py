"""The engine for Bethe's graph: belief propagation."""
