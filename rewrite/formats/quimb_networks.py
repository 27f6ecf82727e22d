"""quimb's tensor networks as models, and a graph's counting numbers for its cluster expansions."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rewrite.core.errors import InputError
from rewrite.core.names import listed, quoted
from rewrite.graph.model import Model
from rewrite.graph.region_graph import RegionGraph

# A network's scale may be beyond any float, so it becomes constant factors of at most this many digits.
_DIGITS, _MOST_DIGITS = 300, 1e8


def from_quimb(network: Any) -> Model:
    """The model whose Z is the contraction of a `TensorNetwork`, with its open indices summed too.

    Each index is a variable, and each tensor a factor, in the network's order. No entry may be negative.

    >>> import quimb.tensor as qtn
    >>> from_quimb(qtn.Tensor([[1, 2], [3, 4]], "ab") & qtn.Tensor([1, 1], "b"))
    <Model: 2 variables, 2 factors>
    """
    tables = [_table(tid, tensor) for tid, tensor in _tensors(network).items()]
    exponent = complex(network.exponent)
    if exponent.imag or not abs(exponent.real) < _MOST_DIGITS:
        raise InputError(f"the network's exponent is {network.exponent}, which gives no usable scale.")
    parts = math.ceil(abs(exponent.real) / _DIGITS)
    return Model([*tables, *(((), 10 ** (exponent.real / parts)) for _ in range(parts))])


def quimb_counting_numbers(graph: RegionGraph, network: Any = None) -> list[tuple[frozenset[str | int], int]]:
    """Pairs of a region and its counting number, as from quimb's `gen_region_counts`. No number is zero.

    A region is a set of index names. With the `network` that the graph was built for, it also has the
    ids of the tensors inside it, and every index and every tensor is counted once in all.

    >>> from rewrite import from_clusters
    >>> [(sorted(region), count) for region, count in quimb_counting_numbers(from_clusters(["ab", "bc"]))]
    [(['a', 'b'], 1), (['b', 'c'], 1), (['b'], -1)]
    """
    if not isinstance(graph, RegionGraph):
        raise InputError("counting numbers belong to a RegionGraph. Make one with build.")
    if not graph.is_ordinary:
        raise InputError(
            "the graph has inner regions that are not complete, and quimb's regions are plain sets. "
            'Take reduce(graph, "rg").result first.'
        )
    counts = {id: count for id in graph.regions if (count := graph.counting_number(id))}
    members = {id: set[str | int](graph[id].variables) for id in counts}
    merged = Counter[frozenset[str | int]]()
    if network is not None:
        tensors, trivial = _tensors(network), _trivial_indices(graph, network)
        for tid, holders in _holders(graph, counts, tensors, trivial).items():
            own: set[str | int] = {tid, *trivial.intersection(tensors[tid].inds)}
            merged[frozenset(own)] += not holders
            for id in holders:
                members[id] |= own
    for id, count in counts.items():
        merged[frozenset(members[id])] += count
    if network is not None:
        for index in sorted(trivial):
            merged[frozenset([index])] += 1 - sum(count for held, count in merged.items() if index in held)
    return [(region, count) for region, count in merged.items() if count]


def _tensors(network: Any) -> Mapping[int, Any]:
    if not hasattr(network, "tensor_map"):
        raise InputError(f"a {type(network).__name__} is not a TensorNetwork of quimb.")
    tensors: Mapping[int, Any] = network.tensor_map
    return tensors


def _table(tid: int, tensor: Any) -> tuple[list[str], NDArray[np.float64]]:
    data, tags = tensor.data, f" ({listed(map(str, tensor.tags), 4)})" if tensor.tags else ""
    if getattr(data, "fermionic", False):
        raise InputError(f"tensor {tid}{tags} is fermionic, so its contraction has signs. A model has none.")
    table = np.asarray(data if isinstance(data, np.ndarray) else _dense(data))
    if table.dtype.kind not in "biufc":
        raise InputError(f"tensor {tid}{tags} holds a {type(data).__name__}. Convert it to a NumPy array.")
    scope = list(dict.fromkeys(tensor.inds))
    if len(scope) < table.ndim:
        table = np.einsum(table, list(map(scope.index, tensor.inds)), list(range(len(scope))))
    if fault := "complex" if table.imag.any() else "negative" if (table.real < 0).any() else "":
        raise InputError(
            f"tensor {tid}{tags} has {fault} entries. A model's factors are weights, so only a network "
            "whose tensors are real and non-negative, in the gauge that it comes in, makes one."
        )
    return scope, table.real


def _dense(data: Any) -> Any:
    from autoray import to_numpy

    convert = getattr(data, "to_dense", None) or getattr(data, "todense", None)
    return to_numpy(convert() if convert else data)


def _trivial_indices(graph: RegionGraph, network: Any) -> set[str]:
    """The indices of size one that the graph leaves out, as it may."""
    if strangers := set(graph.variables) - network.ind_map.keys():
        raise InputError(
            f"the network has no index {listed(strangers)}. Build the graph for from_quimb of it."
        )
    absent: set[str] = network.ind_map.keys() - set(graph.variables)
    if lost := [index for index in absent if network.ind_size(index) > 1]:
        raise InputError(f"the graph lacks the index {listed(lost)}. Build it with no evidence.")
    return absent


def _holders(
    graph: RegionGraph, counts: Mapping[str, int], tensors: Mapping[int, Any], trivial: set[str]
) -> dict[int, list[str]]:
    """For each tensor, all regions with its indices if they count it once, and else one outer region."""
    around: dict[str, list[str]] = {variable: [] for variable in graph.variables}
    for id in counts:
        for variable in graph[id].variables:
            around[variable].append(id)
    homes = {factor.name: id for id in graph.outer for factor in graph[id].factors}
    found = {}
    for position, (tid, tensor) in enumerate(tensors.items()):
        scope = set(tensor.inds) - trivial
        near = min(map(around.__getitem__, scope), key=len, default=[])
        found[tid] = holders = [id for id in near if scope <= graph[id].variables]
        if scope and sum(map(counts.__getitem__, holders)) != 1:
            outer = [id for id in holders if not graph.parents(id)]
            if not outer:
                raise InputError(
                    f"no region holds the indices of tensor {tid}: {listed(map(quoted, scope))}."
                )
            found[tid] = [homes[str(position)] if homes.get(str(position)) in outer else outer[0]]
    return found
