"""The fewest steps to a goal: lower bounds, the moves that are worth trying, and the search."""
