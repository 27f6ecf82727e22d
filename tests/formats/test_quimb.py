"""Tensor networks, against quimb's own contractions."""

import numpy as np
import pytest

from rewrite import InputError, build, from_clusters, from_quimb, infer, quimb_counting_numbers

qtn = pytest.importorskip("quimb.tensor")


def network(scopes, sizes=None):
    random = np.random.default_rng(0)
    shapes = [[(sizes or {}).get(index, 2) for index in scope] for scope in scopes]
    return qtn.TensorNetwork(
        [
            qtn.Tensor(0.2 + random.random(shape), list(scope))
            for scope, shape in zip(scopes, shapes, strict=True)
        ]
    )


def ln_z(tn):
    operands = [part for t in tn for part in (t.data, [ord(index) - ord("a") for index in t.inds])]
    return np.log(np.einsum(*operands, []).real) + tn.exponent * np.log(10)


def test_z_is_the_contraction():
    tn = network(["ab", "bc", "cab", "cdd", "e", ""], {"b": 3, "e": 1})
    tn.tensors[0].modify(data=tn.tensors[0].data.astype(complex))
    for tn.exponent in (0.0, -2.5, 1234.5):
        assert infer(from_quimb(tn)).ln_z == pytest.approx(ln_z(tn))


@pytest.mark.parametrize(("entry", "message"), [(-1, r"tensor 0 \(T\) has negative"), (1j, "has complex")])
def test_signs_and_phases_are_refused(entry, message):
    with pytest.raises(InputError, match=message):
        from_quimb(qtn.TensorNetwork([qtn.Tensor([1, entry], "a", tags="T")]))


@pytest.mark.parametrize("method", ["bethe", "loops:4", "star:1", "junction-tree"])
def test_every_tensor_and_index_is_counted_once(method):
    tn = network(["x", "abc", "abd", "cez", "de", "e", "z", ""], {"z": 1})
    tn.pop_tensor(0)
    pairs = quimb_counting_numbers(build(method, from_quimb(tn)), tn)
    for item in [*tn.tensor_map, *tn.ind_map]:
        assert sum(count for region, count in pairs if item in region) == 1, item


def test_quimb_expands_with_the_counting_numbers():
    from quimb.tensor.belief_propagation import HD1BP
    from quimb.tensor.belief_propagation.regions import gen_region_counts

    tn = network(["ab", "bc", "de", "ef", "ad", "be", "cf"])
    model, messages = from_quimb(tn), HD1BP(tn)
    messages.run(tol=1e-12)

    def expansion(method):
        pairs = quimb_counting_numbers(build(method, model), tn)
        return sum(count * np.log(messages.get_cluster(r).contract(output_inds=())) for r, count in pairs)

    assert expansion("bethe") == pytest.approx(infer(model, method="bethe").ln_z, abs=1e-8)
    assert abs(expansion("loops:4") - ln_z(tn)) < abs(expansion("bethe") - ln_z(tn)) / 10
    # No index is in all the squares, since some versions of quimb leave out the region of those.
    squares = ["abde", "bcef", "degh", "efhi", "ghjk", "hikl"]
    assert dict(quimb_counting_numbers(from_clusters(squares))) == dict(gen_region_counts(squares))


def test_a_graph_that_quimb_cannot_use_is_refused():
    tn = network(["ab", "bc", "ca"])
    for graph, message in [
        (build("ep:factorized", from_quimb(tn)), "not complete"),
        (from_clusters(["ab", "bc"]), "no region holds"),
        (from_clusters(["ab"]), "lacks the index c"),
        (from_clusters(["abcd"]), "no index d"),
    ]:
        with pytest.raises(InputError, match=message):
            quimb_counting_numbers(graph, tn)
