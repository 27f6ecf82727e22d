"""The experiments of sections 9 and 10 of the paper."""
