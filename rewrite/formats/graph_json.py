"""The graph formats: srg/1, and srg/2, in which a region may name a base and not repeat its cliques."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from itertools import chain
from typing import Any

from rewrite.core import limits
from rewrite.core.errors import InputError
from rewrite.core.names import listed, natural, ordered, ordered_sets
from rewrite.formats.json_text import parse_json, require_format, shown, unknown_key
from rewrite.formats.lookalikes import warn_of_lookalikes
from rewrite.formats.report import excerpt, warn
from rewrite.formats.text import tidy
from rewrite.graph.factors import with_factors
from rewrite.graph.region import Clique, Factor, Region, extended, sharing
from rewrite.graph.region_graph import RegionGraph

FORMAT, COMPACT = "srg/1", "srg/2"
_GRAPH_KEYS = ("format", "regions", "links", "factors", "states", "note")
_REGION_KEYS = ("id", "cliques", "factors")
_NAME_TYPES = frozenset([str, int])

# Every release reads srg/1, so it is left only to save this many cliques, some 300 kB.
_WORTH_SHARING = 20_000
# So few cliques are quicker to read or write again than to recognise.
_FEW = 8
# The same, in characters.
_LONG = 200


def region_to_json(region: Region) -> dict[str, Any]:
    """One entry of a graph's `regions`."""
    return _entry(region, {"cliques": ordered_sets(region.cliques)})


def _entry(region: Region, shape: dict[str, Any]) -> dict[str, Any]:
    data = {"id": region.id, **shape}
    if region.factors:
        data["factors"] = ordered([factor.name for factor in region.factors])
    return data


def graph_to_json(graph: RegionGraph, format: str | None = None) -> dict[str, Any]:
    """The graph as a JSON object. Unless `format` is given, it is srg/2 only if that is far shorter."""
    if format not in (None, FORMAT, COMPACT):
        raise InputError(f'there is no graph format {shown(format)}. Choose "{FORMAT}" or "{COMPACT}".')
    bases = _bases(graph)
    repeated = sum(len(graph[id].cliques) - len(own) for id, (_, own) in bases.items())
    format = format or (COMPACT if repeated > _WORTH_SHARING else FORMAT)
    if format == FORMAT:
        limits.require("graph_work", repeated, f"{FORMAT} would repeat {repeated:,} cliques of a base")
        bases = {}
    names = cache(ordered)
    rank = cache(lambda clique: list(map(natural, names(clique))))

    def shape(region: Region) -> dict[str, Any]:
        base, cliques = bases.get(region.id, (None, region.cliques))
        spelt = [names(c).copy() for c in (sorted(cliques, key=rank) if len(cliques) > 1 else cliques)]
        if base is None:
            return {"cliques": spelt}
        return {"base": base, "cliques": spelt} if spelt else {"base": base}

    data: dict[str, Any] = {
        "format": format,
        "regions": [_entry(region, shape(region)) for region in graph],
        "links": list(map(list, graph.links)),
    }
    if factors := graph.factors:
        data["factors"] = {name: names(scope).copy() for name, scope in factors.items()}
    if graph.states:
        data["states"] = dict(graph.states)
    return data


def _bases(graph: RegionGraph) -> dict[str, tuple[str, frozenset[Clique]]]:
    """For an outer region that has mostly the cliques of a child: that child, and its other cliques."""
    bases = {}
    for id in graph.outer:
        region = graph[id]
        if len(region.cliques) > 1 and graph.children(id):
            base = max(map(graph.__getitem__, graph.children(id)), key=lambda child: len(child.cliques))
            if base.cliques is region.cliques:
                bases[id] = base.id, frozenset[Clique]()
            elif 2 * len(base.cliques) > len(region.cliques) and region.subsumes(base):
                bases[id] = base.id, region.cliques - base.cliques
    return bases


def graph_to_text(graph: RegionGraph, format: str | None = None) -> str:
    """The graph as JSON with one region or link a line, so that it can be edited and compared."""
    data = graph_to_json(graph, format)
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


def parse_graph_json(text: str) -> Any:
    """`parse_json`, but regions that repeat the first one's long list of cliques come to share that list.

    Those repeats are nearly all of an EP-graph in srg/1. In any doubt, the whole text is parsed.
    """
    if '"steps"' not in text and (key := re.search(r'"cliques"\s*:\s*(?=\[)', text)):
        with suppress(ValueError, RecursionError, InputError):
            end = json.JSONDecoder().raw_decode(text, key.end())[1]
            if end - key.end() > _LONG and (count := text.count(whole := text[key.start() : end])) > 1:
                mark = os.urandom(16).hex()
                data = parse_json(text.replace(whole, f'"cliques": "{mark}"'))
                entries = data.get("regions") if isinstance(data, dict) else None
                entries = entries if isinstance(entries, list) else []
                marked = [e for e in entries if isinstance(e, dict) and e.get("cliques") == mark]
                if len(marked) == count:
                    cliques = parse_json(text[key.end() : end])
                    for entry in marked:
                        entry["cliques"] = cliques
                    return data
    return parse_json(text)


def graph_from_json(data: Any) -> RegionGraph:
    """The valid graph that a JSON object describes.

    >>> graph_from_json({"format": "srg/1", "regions": [{"id": "r", "cliques": [[1, 2]]}], "links": []})
    <RegionGraph: 1 regions, 2 variables>
    """
    if not isinstance(data, Mapping):
        raise InputError(f"a graph is a JSON object, not {shown(data)}.")
    expected = COMPACT if re.match("srg/([2-9]|1[0-9])", str(data.get("format"))) else FORMAT
    if "format" in data or "regions" not in data:
        require_format(data, expected)  # First, because another format has keys of its own.
    for key in data:
        if key not in _GRAPH_KEYS:
            unknown_key(key, _GRAPH_KEYS, "")
    require_format(data, expected)
    if "regions" not in data:
        raise InputError('the key "regions" is missing. Add the list of regions.')
    scopes = _table(data, "factors", '{"f": ["a", "b"]}')
    for name, scope in scopes.items():
        _names(scope, f"the scope of factor {excerpt(name)}")
    states = _table(data, "states", '{"a": 3}')
    for name, count in states.items():
        if type(count) is int:
            limits.require("states", count, f"variable {excerpt(name)} has {shown(count)} states")
    regions = _Regions(scopes, may_have_bases=expected == COMPACT).read(_list(data["regions"], '"regions"'))
    graph = RegionGraph(regions, _links(data.get("links", [])), states)
    warn_of_lookalikes(set(graph.variables))
    homeless = scopes.keys() - {factor.name for region in regions for factor in region.factors}
    if not homeless:
        return graph
    if len(homeless) < len(scopes):
        raise InputError(
            f'"factors" has {listed(homeless)}, which no region holds. '
            'Add each to the "factors" of an outer region, or remove it.'
        )
    return with_factors(graph, {name: map(str, scope) for name, scope in scopes.items()})


class _Regions:
    """Reads the entries of "regions". Regions with the same long list of cliques come to share one set."""

    def __init__(self, scopes: Mapping[str, Any], *, may_have_bases: bool) -> None:
        self._scopes, self._may_have_bases = scopes, may_have_bases
        self._keys = (*_REGION_KEYS, "base") if may_have_bases else _REGION_KEYS
        self._seen_keys = set(self._keys)
        self._last: tuple[Any, Region] | None = None
        self._copied = 0

    def read(self, entries: Iterable[Any]) -> list[Region]:
        parts = [self._entry(entry, position) for position, entry in enumerate(entries, 1)]
        plain = {id: shape for id, base, shape, _ in parts if base is None}
        regions = []
        for id, base, shape, factors in parts:
            if base is not None:
                if base not in plain:
                    known = any(base == other for other, *_ in parts)
                    why = 'which has a "base" itself' if known else "which is no region's id"
                    raise InputError(
                        f'region {shown(id)}: "base" is {shown(base)}, {why}. '
                        "Give the id of a region that lists all its cliques."
                    )
                shape = self._extended(plain[base], shape, factors)
            regions.append(sharing(id, shape, factors) if factors or shape.id != id else shape)
        return regions

    def _extended(self, base: Region, own: Region, factors: frozenset[Factor]) -> Region:
        if own.cliques or not all(factor.scope <= base.variables for factor in factors):
            self._copied += len(base.variables) + len(base.cliques)
            limits.require("graph_work", self._copied, "the copies of a base that regions add to")
        if len(own.cliques) > _FEW:  # Each is compared with all of the base's, where `Region` has an index.
            return Region(own.id, base.cliques | own.cliques)
        return extended(base, own) if own.cliques else base

    def _entry(self, entry: Any, position: int) -> tuple[str, str | None, Region, frozenset[Factor]]:
        """The id, the base, a region with the cliques that are listed, and the factors."""
        if not isinstance(entry, Mapping):
            raise InputError(
                f'entry {position} of "regions" is {shown(entry)}. '
                'Write a region as {"id": "ab", "cliques": [["a", "b"]]}.'
            )
        try:
            if not self._seen_keys.issuperset(entry):
                self._refuse_or_ignore(entry)
            if type(entry.get("id")) not in _NAME_TYPES:
                raise InputError('it needs an "id" that is a string or an integer.')
            if "base" in entry and self._may_have_bases and type(entry["base"]) not in _NAME_TYPES:
                raise InputError(f'"base" is {shown(entry["base"])}. Give the id of a region.')
            shape = self._shape(entry["id"], _list(entry.get("cliques", []), '"cliques"'))
            held = list(map(str, _names(entry["factors"], '"factors"'))) if "factors" in entry else []
            for name in held:
                if name not in self._scopes:
                    raise InputError(
                        f'unknown factor {excerpt(name)}. Give its scope in the graph\'s "factors".'
                    )
        except InputError as error:
            where = f"region {shown(entry['id'])}" if "id" in entry else f'entry {position} of "regions"'
            raise InputError(f"{where}: {error}") from None
        base = str(entry["base"]) if "base" in entry and self._may_have_bases else None
        factors = frozenset([Factor(name, frozenset(map(str, self._scopes[name]))) for name in held])
        return str(entry["id"]), base, shape, factors

    def _refuse_or_ignore(self, entry: Mapping[str, Any]) -> None:
        for key in entry:
            if key == "base" and "cliques" not in entry and not self._may_have_bases:
                raise InputError(f'"base" is not part of {FORMAT}. Write "format": "{COMPACT}".')
            if key not in self._seen_keys:
                unknown_key(key, self._keys, "in a region, ")
        self._seen_keys.update(entry)

    def _shape(self, id: str, cliques: Any) -> Region:
        if self._last is not None and cliques == self._last[0]:
            return self._last[1]
        for clique in cliques:
            _names(clique, "a clique")
        shape = Region(id, cliques)
        # Only strings can be trusted to be what they equal: 1 == 1.0 == true.
        if len(cliques) > _FEW and {str}.issuperset(map(type, chain.from_iterable(cliques))):
            self._last = cliques, shape
        return shape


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
