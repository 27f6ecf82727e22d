"""The functions of the rule language, with their types and the Python that each stands for."""

from __future__ import annotations

from typing import NamedTuple

from rewrite.dsl.types import ANY_SET, CLIQUES, FACTOR, FACTORS, NUMBER, REGION, REGIONS, TRUTH, VARIABLES


class Form(NamedTuple):
    """One way to call a function. In `code`, {g} is a `View` and {0}, {1}, ... are the arguments."""

    arguments: tuple[str, ...]
    result: str
    code: str


def _neighbours(links: str) -> list[Form]:
    return [
        Form((REGION,), REGIONS, f"{{g}}.{links}[{{0}}]"),
        Form((REGIONS,), REGIONS, f"{{g}}.step({{g}}.{links}, {{0}})"),
    ]


def _beyond(links: str) -> list[Form]:
    return [form._replace(code=f"{{g}}.beyond({{g}}.{links}, {form.code})") for form in _neighbours(links)]


FUNCTIONS: dict[str, list[Form]] = {
    "regions": [Form((), REGIONS, "{g}.regions()")],
    "parents": _neighbours("parents"),
    "children": _neighbours("children"),
    "ancestors": _beyond("parents"),
    "descendants": _beyond("children"),
    "connected": [Form((REGIONS,), TRUTH, "{g}.connected({0})")],
    "junction": [Form((REGIONS,), TRUTH, "{g}.junction({0})")],
    "group": [Form((REGION, CLIQUES), REGIONS, "{g}.group({0}, {1})")],
    "count": [Form((REGION,), NUMBER, "{g}.count({0})")],
    "variables": [Form((REGION,), VARIABLES, "{g}.variables[{0}]")],
    "cliques": [Form((REGION,), CLIQUES, "{g}.cliques[{0}]")],
    "factors": [Form((REGION,), FACTORS, "{g}.factors[{0}]")],
    "scope": [Form((FACTOR,), VARIABLES, "{g}.scopes[{0}]")],
    "complete": [Form((REGION,), TRUTH, "({g}.variables[{0}] in {g}.cliques[{0}])")],
    "covers": [Form((REGION, VARIABLES), TRUTH, "{g}.covers({0}, {1})")],
    "subsumes": [Form((REGION, REGION), TRUTH, "{g}.subsumes({0}, {1})")],
    "induced": [Form((REGION, VARIABLES), CLIQUES, "{g}.induced({0}, {1})")],
    "separated": [Form((REGION, VARIABLES, VARIABLES), TRUTH, "{g}.separated({0}, {1}, {2})")],
    "collapsible": [Form((CLIQUES, CLIQUES), TRUTH, "collapsible({0}, {1})")],
    "size": [Form((ANY_SET,), NUMBER, "len({0})")],
}

# For `x in ancestors(...)`, which need not list them all: the function for the first step, and the way back.
REACHES = {"ancestors": ("parents", "children"), "descendants": ("children", "parents")}

# Their types depend on their arguments, so `expressions` treats each by itself.
GENERIC = ("after", "disjoint", "subsets", "union")

# What each combines over its clauses, which is also what it gives.
QUANTIFIERS = {"all": TRUTH, "any": TRUTH, "sum": NUMBER}
