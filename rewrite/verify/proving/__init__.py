"""Proving a rule for all graphs up to a size, with a SAT solver."""
