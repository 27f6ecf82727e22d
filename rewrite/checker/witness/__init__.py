"""Checking that a witness shows a second fixed point."""
