"""What a graph means, as cells and weights, and whether two graphs mean the same."""
