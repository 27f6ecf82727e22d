"""What a graph means: its free energy, in numbers and in symbols."""
