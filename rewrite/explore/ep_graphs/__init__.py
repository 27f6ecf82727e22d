"""The other direction of Figure 1: from a region graph to an EP-graph."""
