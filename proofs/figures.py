"""The derivations of Figures 1 to 5. `python -m proofs.figures` writes them to proofs/derivations/."""

from pathlib import Path

from proofs.common import grid_edges, pairwise_model
from rewrite.dsl.loader import shipped
from rewrite.dsl.workspace import Workspace
from rewrite.graph.families.standard import ep_graph
from rewrite.graph.region import Region
from rewrite.graph.region_graph import RegionGraph
from rewrite.reduction.derivation import Derivation
from rewrite.reduction.reduce import reduce
from rewrite.reduction.steps import take_step
from rewrite.selection.build import build

FOLDER = Path(__file__).parent / "derivations"


def by_steps(regions, links, *steps):
    """The derivation that takes the given steps, each a rule's name and enough of its match."""
    graph = RegionGraph(regions, links)
    workspace, taken = Workspace(graph), []
    for name, match in steps:
        rule = shipped(name)
        taken.append(take_step(workspace, rule, next(rule.find(workspace, rule.numbered(workspace, match)))))
    return Derivation(graph, tuple(taken), workspace.graph())


def derivations():
    """Each derivation, by the name of its file."""
    k23 = ep_graph(
        ["12", "23", "4", "5"],
        dict(enumerate(["12", "23", "14", "34", "15", "35"])),
        groups=[[0, 1, 2, 3], [4, 5]],
    )
    panel_c = reduce(k23, "rg")
    return {
        "figure-1-left": reduce(build("ep:factorized", pairwise_model(grid_edges(2, 4))), "rg"),
        "figure-1-right": reduce(build("ep:comb", pairwise_model(grid_edges(4, 4))), "rg"),
        "figure-2-drop-shrink": by_steps(
            [Region("loop", ["ab", "bc", "ca"]), *(Region(edge, [edge]) for edge in ("ab", "bc", "ca"))],
            [("loop", edge) for edge in ("ab", "bc", "ca")],
            ("drop", {"R": "ca"}),
            ("shrink", {"R": "loop", "C": ["a", "c"]}),
        ),
        "figure-3-merge": by_steps(
            [
                Region("P", ["abc"]),
                Region("Q", ["abd"]),
                Region("R", ["ab"], {"f": "ab"}),
                Region("D", ["ab"]),
            ],
            [("P", "D"), ("Q", "D"), ("R", "D")],
            ("factor-move", {"P": "R", "Q": "P"}),
            ("merge", {"R": "R", "D": "D"}),
        ),
        "figure-4-split": by_steps(
            [
                Region("R", ["ab", "cd"], dict(enumerate(["ab", "bc", "cd", "da"]))),
                *(Region(c, [c]) for c in ("ab", "cd", "a")),
            ],
            [("R", "ab"), ("R", "cd"), ("ab", "a")],
            ("grow", {"R": "R", "C": ["a", "c"]}),
            ("split", {"R": "R", "S": ["a", "c"], "A": ["b"]}),
        ),
        "figure-5-b-to-c": panel_c,
        "figure-5-c-to-d": reduce(panel_c.result, "rg", triangulate=True),
    }


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, derivation in derivations().items():
        derivation.proof.save(FOLDER / f"{name}.json")
