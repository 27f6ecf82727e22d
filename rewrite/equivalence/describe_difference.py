"""The reason of a `different` verdict, in words."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from rewrite.core.names import braces, listed, quoted

_SHOWN = 12


def describe_reason(reason: Mapping[str, Any]) -> str:
    """What the `reason` of a valid proof says.

    >>> describe_reason({"kind": "states", "variable": "x", "states": [2, 3]})
    'Variable "x" has 2 states in the first graph, and 3 in the second.'
    """
    if reason["kind"] == "states":
        variable, (first, second) = quoted(str(reason["variable"])), reason["states"]
        if first and second:
            return f"Variable {variable} has {first} states in the first graph, and {second} in the second."
        return f"Only the {'first' if first else 'second'} graph has the variable {variable}."
    if reason["kind"] == "scope":
        having, lacking = _sides(reason)
        return (
            f"The {having} graph allows a factor on {braces(map(str, reason['scope']))}. The {lacking} has "
            "no place for one, so its fixed points cannot follow that factor."
        )
    if reason["kind"] == "singularity":
        return (
            f"The first graph is {reason['graph']['verdict']} and the second {reason['other']['verdict']}: "
            "with uniform factors, only one of them has a single fixed point."
        )
    if reason["kind"] == "isolation":
        having, lacking = _sides(reason)
        return (
            f"With uniform factors, the {having} graph has a whole line of fixed points through uniform "
            f"beliefs that correlate only {braces(map(str, reason['variables']))}. The {lacking} has none."
        )
    terms, observed = reason["terms"], reason["observed"]
    factors = [
        f"exp(t{number} {_spins(term)}) in factor {listed([str(term['factor'])])}"
        for number, term in enumerate(terms[:_SHOWN], 1)
    ]
    if len(terms) > _SHOWN:
        factors.append(f"{len(terms) - _SHOWN:,} more")
    product = " ".join(f"t{n + 1}" for n in range(len(terms))) if len(terms) < 5 else f"t1 ... t{len(terms)}"
    first, second = ("undefined (there is no such fixed point)" if m is None else m for m in reason["means"])
    return (
        f"With spins of +1 and -1, take {', '.join(factors)}, and nothing else. At the fixed point near "
        f"uniform beliefs, take the mean of {_spins(observed)} in the belief of factor "
        f"{listed([str(observed['factor'])])}. Its coefficient of {product} is {first} in the first graph, "
        f"and {second} in the second."
    )


def _sides(reason: Mapping[str, Any]) -> tuple[str, str]:
    return ("first", "second") if reason["only"] == "graph" else ("second", "first")


def _spins(term: Mapping[str, Any]) -> str:
    return " ".join(f"s[{listed([str(variable)])}]" for variable in term["variables"])
