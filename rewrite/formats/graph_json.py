"""The graph format, srg/1."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any

from rewrite.core import limits
from rewrite.core.errors import InputError
from rewrite.core.names import listed, ordered, ordered_sets
from rewrite.formats.json_text import require_format, shown, unknown_key
from rewrite.formats.lookalikes import warn_of_lookalikes
from rewrite.formats.report import excerpt, warn
from rewrite.formats.text import tidy
from rewrite.graph.factors import with_factors
from rewrite.graph.region import Region
from rewrite.graph.region_graph import RegionGraph

FORMAT = "srg/1"
_GRAPH_KEYS = ("format", "regions", "links", "factors", "states", "note")
_REGION_KEYS = ("id", "cliques", "factors")
_NAME_TYPES = frozenset([str, int])


def region_to_json(region: Region) -> dict[str, Any]:
    """One entry of a graph's `regions`."""
    data: dict[str, Any] = {"id": region.id, "cliques": ordered_sets(region.cliques)}
    if region.factors:
        data["factors"] = ordered(factor.name for factor in region.factors)
    return data


def graph_to_json(graph: RegionGraph) -> dict[str, Any]:
    """The graph as a JSON object."""
    data: dict[str, Any] = {
        "format": FORMAT,
        "regions": [region_to_json(region) for region in graph],
        "links": [list(link) for link in graph.links],
    }
    if factors := graph.factors:
        data["factors"] = {name: ordered(scope) for name, scope in factors.items()}
    if graph.states:
        data["states"] = dict(graph.states)
    return data


def graph_to_text(graph: RegionGraph) -> str:
    """The graph as JSON with one region or link a line, so that it can be edited and compared."""
    data = graph_to_json(graph)
    text = _layout(data, json.JSONEncoder(ensure_ascii=False))
    # Reading tidies the text, so a name that this would change is written as escapes.
    return text if text.isascii() or tidy(text) == text else _layout(data, json.JSONEncoder())


def _layout(data: Mapping[str, Any], encoder: json.JSONEncoder) -> str:
    def block(value: Any) -> str:
        if value and isinstance(value, list):
            return "[\n    " + ",\n    ".join(map(encoder.encode, value)) + "\n  ]"
        return encoder.encode(value)

    text = "{\n" + ",\n".join(f'  "{key}": {block(value)}' for key, value in data.items()) + "\n}\n"
    return text.replace("\x7f", "\\u007f")


def graph_from_json(data: Any) -> RegionGraph:
    """The valid graph that a JSON object describes.

    >>> graph_from_json({"format": "srg/1", "regions": [{"id": "r", "cliques": [[1, 2]]}], "links": []})
    <RegionGraph: 1 regions, 2 variables>
    """
    if not isinstance(data, Mapping):
        raise InputError(f"a graph is a JSON object, not {shown(data)}.")
    if "format" in data or "regions" not in data:
        require_format(data, FORMAT)  # First, because another format has keys of its own.
    for key in data:
        if key not in _GRAPH_KEYS:
            unknown_key(key, _GRAPH_KEYS, "")
    require_format(data, FORMAT)
    if "regions" not in data:
        raise InputError('the key "regions" is missing. Add the list of regions.')
    scopes = _table(data, "factors", '{"f": ["a", "b"]}')
    for name, scope in scopes.items():
        _names(scope, f"the scope of factor {excerpt(name)}")
    states = _table(data, "states", '{"a": 3}')
    for name, count in states.items():
        if type(count) is int:
            limits.require("states", count, f"variable {excerpt(name)} has {shown(count)} states")
    ignored = set(_REGION_KEYS)
    entries = enumerate(_list(data["regions"], '"regions"'), 1)
    regions = [_region(entry, position, scopes, ignored) for position, entry in entries]
    graph = RegionGraph(regions, _links(data.get("links", [])), states)
    warn_of_lookalikes(set().union(*(region.variables for region in regions)))
    homeless = scopes.keys() - {factor.name for region in regions for factor in region.factors}
    if not homeless:
        return graph
    if len(homeless) < len(scopes):
        raise InputError(
            f'"factors" has {listed(homeless)}, which no region holds. '
            'Add each to the "factors" of an outer region, or remove it.'
        )
    return with_factors(graph, {name: map(str, scope) for name, scope in scopes.items()})


def _region(entry: Any, position: int, scopes: Mapping[str, Any], seen_keys: set[str]) -> Region:
    if not isinstance(entry, Mapping):
        raise InputError(
            f'entry {position} of "regions" is {shown(entry)}. '
            'Write a region as {"id": "ab", "cliques": [["a", "b"]]}.'
        )
    try:
        if not seen_keys.issuperset(entry):
            for key in entry:
                if key not in seen_keys:
                    unknown_key(key, _REGION_KEYS, "in a region, ")
            seen_keys.update(entry)
        if type(entry.get("id")) not in _NAME_TYPES:
            raise InputError('it needs an "id" that is a string or an integer.')
        cliques = _list(entry.get("cliques", []), '"cliques"')
        for clique in cliques:
            _names(clique, "a clique")
        held = list(map(str, _names(entry["factors"], '"factors"'))) if "factors" in entry else []
        for name in held:
            if name not in scopes:
                raise InputError(f'unknown factor {excerpt(name)}. Give its scope in the graph\'s "factors".')
    except InputError as error:
        where = f"region {shown(entry['id'])}" if "id" in entry else f'entry {position} of "regions"'
        raise InputError(f"{where}: {error}") from None
    return Region(entry["id"], cliques, {name: scopes[name] for name in held})


def _links(value: Any) -> Any:
    links = _list(value, '"links"')
    for position, link in enumerate(links, 1):
        if not (isinstance(link, list | tuple) and len(link) == 2 and _are_names(link)):
            raise InputError(
                f'entry {position} of "links" is {shown(link)}. Write a link as ["parent id", "child id"].'
            )
    return links


def _list(value: Any, what: str) -> Any:
    if not isinstance(value, list | tuple):
        raise InputError(f"{what} must be a list, not {shown(value)}.")
    return value


def _are_names(values: Iterable[Any]) -> bool:
    return _NAME_TYPES.issuperset(map(type, values))


def _names(value: Any, what: str) -> Any:
    if not (isinstance(value, list | tuple) and _are_names(value)):
        raise InputError(f'{what} is {shown(value)}. Write a list of strings or integers, as in ["a", 2].')
    return value


def _table(data: Mapping[str, Any], key: str, example: str) -> Mapping[str, Any]:
    value = data.get(key, {})
    if not isinstance(value, Mapping):
        raise InputError(f'"{key}" is {shown(value)}. Write an object, as in {example}.')
    return value


def with_one_spelling(data: Any) -> Any:
    """JSON in which strings that differ only in how an accent is escaped are spelt alike.

    A name with one spelling keeps it, so that any graph comes back as it was written.
    """
    whole = json.dumps(data, ensure_ascii=False)
    if tidy(whole) == whole:
        return data
    spellings: dict[str, set[str]] = {}
    pending = [data]
    for value in pending:
        if isinstance(value, str):
            spellings.setdefault(tidy(value), set()).add(value)
        elif isinstance(value, list | dict):
            pending.extend(chain(value, value.values()) if isinstance(value, dict) else value)
    merged = {old: new for new, group in spellings.items() if len(group) > 1 for old in group}
    if not merged:
        return data
    warn(f"{excerpt(min(merged.values()))} is spelt with different escapes, which were read as one name.")

    def respelt(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(respelt, value))
        if not isinstance(value, dict):
            return merged.get(value, value)
        result = {merged.get(key, key): respelt(item) for key, item in value.items()}
        if len(result) < len(value):
            raise InputError("two keys of one object differ only in how an accent is spelt. Keep one.")
        return result

    return respelt(data)
