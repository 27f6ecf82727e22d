"""Deciding every set of clusters on a few variables."""
