"""Reducing a graph with the rule files: the runner, its tactics and its strategies."""
