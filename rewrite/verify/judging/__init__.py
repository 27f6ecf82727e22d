"""Judging one step: the invariants that a sound rule keeps."""
