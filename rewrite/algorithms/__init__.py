"""Algorithms on plain sets and graphs. They know nothing of regions."""
