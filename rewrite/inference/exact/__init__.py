"""The engine for junction trees."""
