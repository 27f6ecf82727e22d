"""The engine for tree EP."""
