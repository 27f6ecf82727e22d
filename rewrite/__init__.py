"""Graph rewriting for structured region graphs (Welling, Minka and Teh, 2005).

The names in `__all__` are the whole public API. Each is imported on first use, so that checking a
graph does not pay for NumPy, Numba or SymPy.
"""

from rewrite.core import display as _display

TYPE_CHECKING = False  # importing `typing` takes milliseconds, in which Ctrl-C would print a traceback
if TYPE_CHECKING:
    from rewrite.checker.replay import Replay as Replay, replay as replay
    from rewrite.core.errors import (
        InputError as InputError,
        InputWarning as InputWarning,
        InvalidGraphError as InvalidGraphError,
        LimitError as LimitError,
    )
    from rewrite.core.limits import limits as limits
    from rewrite.dsl.loader import load_rules as load_rules
    from rewrite.dsl.rule import Rule as Rule
    from rewrite.energy.symbolic import explain_step as explain_step, free_energy as free_energy
    from rewrite.energy.symmetric_fixed_points import symmetric_fixed_points as symmetric_fixed_points
    from rewrite.equivalence.equiv import Equivalence as Equivalence, equiv as equiv
    from rewrite.experiments.run import run_experiments as run_experiments
    from rewrite.explore.ep_graphs.find import find_ep_graph as find_ep_graph
    from rewrite.explore.explorer import Explorer as Explorer
    from rewrite.formats.evidence.read import read_cases as read_cases
    from rewrite.formats.io import (
        read_graph as read_graph,
        read_model as read_model,
        read_proof as read_proof,
        write_graph as write_graph,
        write_model as write_model,
    )
    from rewrite.formats.networkx_graphs import to_networkx as to_networkx
    from rewrite.formats.pgmpy_models import from_pgmpy as from_pgmpy, to_pgmpy as to_pgmpy
    from rewrite.formats.proof import Proof as Proof
    from rewrite.formats.quimb_networks import (
        from_quimb as from_quimb,
        quimb_counting_numbers as quimb_counting_numbers,
    )
    from rewrite.graph.clusters import from_clusters as from_clusters
    from rewrite.graph.families.loops import loop_graph as loop_graph
    from rewrite.graph.families.standard import ep_graph as ep_graph
    from rewrite.graph.model import Model as Model, ZeroProbabilityError as ZeroProbabilityError
    from rewrite.graph.region import Region as Region
    from rewrite.graph.region_graph import RegionGraph as RegionGraph
    from rewrite.reduction.derivation import Derivation as Derivation
    from rewrite.reduction.reduce import reduce as reduce
    from rewrite.reduction.strategies import load_strategy as load_strategy
    from rewrite.selection.build import build as build
    from rewrite.selection.from_networkx import from_networkx as from_networkx
    from rewrite.selection.infer import infer as infer
    from rewrite.selection.prepare import Prepared as Prepared, prepare as prepare
    from rewrite.selection.pursuit import pursue as pursue
    from rewrite.selection.result import Inference as Inference
    from rewrite.singularity.census.census import census as census
    from rewrite.singularity.check import check as check
    from rewrite.singularity.expand import expand as expand
    from rewrite.singularity.repair.repair import repair as repair
    from rewrite.singularity.result import Check as Check
    from rewrite.singularity.witness.witness import Witness as Witness
    from rewrite.verify import strategies as strategies
    from rewrite.verify.conjecture import load_conjectures as load_conjectures
    from rewrite.verify.prove import prove_rules as prove_rules
    from rewrite.verify.verify import verify_rules as verify_rules
    from rewrite.view.draw import draw as draw

_LAZY = {
    "checker.replay": ["Replay", "replay"],
    "core.errors": ["InputError", "InputWarning", "InvalidGraphError", "LimitError"],
    "core.limits": ["limits"],
    "dsl.loader": ["load_rules"],
    "dsl.rule": ["Rule"],
    "energy.symbolic": ["explain_step", "free_energy"],
    "energy.symmetric_fixed_points": ["symmetric_fixed_points"],
    "equivalence.equiv": ["Equivalence", "equiv"],
    "experiments.run": ["run_experiments"],
    "explore.ep_graphs.find": ["find_ep_graph"],
    "explore.explorer": ["Explorer"],
    "formats.evidence.read": ["read_cases"],
    "formats.io": ["read_graph", "read_model", "read_proof", "write_graph", "write_model"],
    "formats.networkx_graphs": ["to_networkx"],
    "formats.pgmpy_models": ["from_pgmpy", "to_pgmpy"],
    "formats.proof": ["Proof"],
    "formats.quimb_networks": ["from_quimb", "quimb_counting_numbers"],
    "graph.clusters": ["from_clusters"],
    "graph.families.loops": ["loop_graph"],
    "graph.families.standard": ["ep_graph"],
    "graph.model": ["Model", "ZeroProbabilityError"],
    "graph.region": ["Region"],
    "graph.region_graph": ["RegionGraph"],
    "reduction.derivation": ["Derivation"],
    "reduction.reduce": ["reduce"],
    "reduction.strategies": ["load_strategy"],
    "selection.build": ["build"],
    "selection.from_networkx": ["from_networkx"],
    "selection.infer": ["infer"],
    "selection.prepare": ["Prepared", "prepare"],
    "selection.result": ["Inference"],
    "selection.pursuit": ["pursue"],
    "singularity.census.census": ["census"],
    "singularity.check": ["check"],
    "singularity.expand": ["expand"],
    "singularity.repair.repair": ["repair"],
    "singularity.result": ["Check"],
    "singularity.witness.witness": ["Witness"],
    "verify.conjecture": ["load_conjectures"],
    "verify.prove": ["prove_rules"],
    "verify.verify": ["verify_rules"],
    "view.draw": ["draw"],
}
_MODULE_OF = {name: module for module, names in _LAZY.items() for name in names}

if not TYPE_CHECKING:
    __all__ = [*_MODULE_OF, "strategies"]

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name == "strategies":
            return import_module("rewrite.verify.strategies")
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'rewrite' has no attribute {name!r}")
        return getattr(import_module(f"rewrite.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return sorted(__all__)


def _shown(thing: object) -> str:
    from rewrite.view.notebook import shown

    return shown(thing)


_display.register(_shown)
