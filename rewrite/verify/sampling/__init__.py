"""Testing a rule on graphs that are grown around its pattern."""
