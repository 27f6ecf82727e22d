"""Readers of Bayesian networks with named variables: BIF, Hugin, XDSL and XMLBIF."""
