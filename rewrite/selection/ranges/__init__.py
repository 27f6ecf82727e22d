"""How far off an answer may be: whether it is exact, and a range for ln Z."""
