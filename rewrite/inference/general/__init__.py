"""The engine for any valid region graph."""
