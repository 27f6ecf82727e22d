"""What a graph means, in floating point, from the paper's equations. It imports nothing of the package.

A graph is an srg/1 object. Tables are logarithms, by factor name, with an axis for each variable of the
scope in the order listed. Keep to about 7 variables and 20 regions.
"""

from tests.oracle.fixed_points import FixedPoint, fixed_point, gap, random_tables, same_fixed_points
from tests.oracle.singularity import curvatures, is_singular

__all__ = [
    "FixedPoint",
    "curvatures",
    "fixed_point",
    "gap",
    "is_singular",
    "random_tables",
    "same_fixed_points",
]
