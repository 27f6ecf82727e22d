"""The standard families of region graphs."""
