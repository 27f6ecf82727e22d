"""Testing rules for soundness, and Hypothesis strategies for conjectures."""
