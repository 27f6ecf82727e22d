"""Deciding whether two graphs have the same fixed points."""
