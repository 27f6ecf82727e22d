"""Reading and writing graphs, models and proofs. A path of `-` is standard input or output."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from rewrite.core import limits
from rewrite.core.errors import InputError
from rewrite.core.memory import collector_paused
from rewrite.formats import options
from rewrite.formats.fg import fg_lines, parse_fg
from rewrite.formats.files import StrPath, write_atomic
from rewrite.formats.graph_json import graph_from_json, graph_to_text, parse_graph_json, with_one_spelling
from rewrite.formats.json_text import parse_json
from rewrite.formats.options import reading
from rewrite.formats.proof import Proof, proof_from_json
from rewrite.formats.report import about, summarise, warn
from rewrite.formats.sniff import Kind, extension, is_object, kind_of
from rewrite.formats.text import read_text, source_name
from rewrite.formats.uai import parse_uai, uai_lines
from rewrite.graph.region_graph import RegionGraph

if TYPE_CHECKING:
    from rewrite.graph.model import Model


def read_graph(
    path: StrPath, *, skip_lines: int = 0, skip_columns: Sequence[int] = (), as_is: bool = False
) -> RegionGraph:
    """The region graph in a file of graph JSON or clusters.

    A cluster list can lose its first lines, and columns that count from 1, or from -1 at the end. With
    `as_is`, every name that is left is a variable, and none draws a warning.

    >>> read_graph("examples/k4.txt").counting_sum
    2
    """
    with (
        reading(skip_lines=skip_lines, skip_columns=skip_columns, as_is=as_is),
        _opened(path) as (text, kind),
    ):
        if kind not in ("json", "clusters"):
            raise InputError(
                "this is a model, not a region graph. Say which graph to make of it with --method, as in "
                "srg check MODEL --method bethe, or save one with srg build."
            )
        found = _clusters(text) if kind == "clusters" else _graph_or_proof(text)
        if isinstance(found, Proof):
            raise InputError("this is a proof, not a region graph. Check it with srg replay.")
        return found


def read_model(
    path: StrPath, *, evidence: StrPath | None = None, tables: str | None = None, logs: bool = False
) -> Model:
    """The model in a UAI, .fg, BIF, Hugin, XDSL or XMLBIF file, with the observations in the file `evidence`.

    `tables` is the order of a UAI or XDSL file's tables: "standard", "pyagrum" or "pgmpy". With `logs`, or
    the extension .LG, a UAI file holds natural logarithms.

    >>> read_model("examples/grid.uai", evidence="examples/grid.uai.evid").evidence
    {'0': 1, '15': 0}
    """
    if evidence is not None and os.fspath(path) == os.fspath(evidence) == "-":
        raise InputError("the model and the evidence cannot both come from standard input.")
    with reading(tables=tables, logs=logs), _opened(path, expect_model=True) as (text, kind):
        if kind in ("json", "clusters"):
            raise InputError(
                "this is not a model, though it may be a region graph. A UAI model begins with MARKOV or "
                "BAYES, and a .fg model with its number of factors."
            )
        model = _model(text, kind)
    if evidence is None:
        return model
    from rewrite.formats.evidence.read import parse_evidence

    text = read_text(evidence)
    with about(source_name(evidence)):
        model = model.with_evidence(parse_evidence(text, model, source_name(evidence)))
        summarise(observed_variable=len(model.evidence))
    return model


def read_proof(path: StrPath) -> Proof:
    """The proof in a file. It is only a claim until `replay` accepts it.

    >>> import rewrite, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rewrite.check(rewrite.from_clusters(["AB", "BC"])).proof.save(f"{folder}/proof.json")
    ...     read_proof(f"{folder}/proof.json").data["verdict"]
    'non-singular'
    """
    with _opened(path) as (text, kind):
        data = parse_json(text) if kind == "json" else None
        if not isinstance(data, dict) or ("regions" in data and not _is_proof(data)):
            raise InputError("this is not a proof. Make one with --proof, as in srg check FILE --proof OUT.")
        return proof_from_json(data)


def read_any(path: StrPath) -> RegionGraph | Model | Proof:
    """Whichever of a graph, a model and a proof the file holds."""
    with _opened(path) as (text, kind):
        if kind == "clusters":
            return _clusters(text)
        return _graph_or_proof(text) if kind == "json" else _model(text, kind)


def write_graph(graph: RegionGraph, path: StrPath, *, format: str | None = None) -> None:
    """Save a graph as JSON, compressed if the name ends in .gz, .xz or .bz2.

    `format` is "srg/1" or "srg/2". Without it, the compact srg/2 is used only where it is far shorter.

    >>> import rewrite, tempfile
    >>> graph = rewrite.from_clusters(["AB", "BC"])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_graph(graph, f"{folder}/chain.json")
    ...     read_graph(f"{folder}/chain.json") == graph
    True
    """
    write_atomic(path, graph_to_text(graph, format))


def write_model(model: Model, path: StrPath, *, evidence: StrPath | None = None) -> None:
    """Save a model as .fg if the name ends so, and else as UAI. Its observations go to the file `evidence`.

    >>> import rewrite, tempfile
    >>> model = rewrite.Model([([0, 1], [[1, 2], [3, 4]])])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_model(model, f"{folder}/pair.fg")
    ...     read_model(f"{folder}/pair.fg") == model
    True
    """
    suffix = extension(os.fspath(path))
    with about(os.fspath(path)):
        if suffix in ("bif", "json", "lg", "net", "xdsl", "xmlbif", "bifxml"):
            raise InputError(f"a model cannot be saved as .{suffix}. End the name in .uai or .fg.")
        if not model.states:
            raise InputError("the model has no variables, and these formats need at least one.")
        index = _numbering(model, any_labels=suffix == "fg")
        if model.evidence and evidence is None:
            warn("a model file holds no evidence. Give evidence=PATH to save that too.")
    write_atomic(path, (fg_lines if suffix == "fg" else uai_lines)(model, index))
    if evidence is not None:
        from rewrite.formats.evidence.uai_samples import evidence_line

        write_atomic(evidence, evidence_line(model, index))


@contextmanager
def _opened(path: StrPath, *, expect_model: bool = False) -> Iterator[tuple[str, Kind]]:
    text, name = read_text(path), os.fspath(path)
    with collector_paused(), about(source_name(path)), reading(logs=extension(name) == "lg"):
        if (count := options.current().skip_lines) and not expect_model and not is_object(text):
            *skipped, rest = text.split("\n", min(count, len(text)))
            text = "\n" * len(skipped) + (rest if len(skipped) == count else "")
        yield text, kind_of(text, name, expect_model=expect_model)


def _is_proof(data: Mapping[str, Any]) -> bool:
    name = data.get("format")
    return name.startswith("srg-proof") if isinstance(name, str) else "steps" in data


def _clusters(text: str) -> RegionGraph:
    from rewrite.formats.clusters.read import parse_clusters

    return parse_clusters(text)


def _graph_or_proof(text: str) -> RegionGraph | Proof:
    if len(text) > limits.current().regions and '"steps"' not in text:
        count = text.count('"cliques"')
        limits.require("regions", count, f"the graph has {count:,} regions")
    data = parse_graph_json(text)
    if isinstance(data, dict) and _is_proof(data):
        return proof_from_json(data)
    graph = graph_from_json(with_one_spelling(data) if "\\u" in text else data)
    summarise(variable=len(graph.variables), region=len(graph))
    return graph


def _model(text: str, kind: Kind) -> Model:
    given = options.current()
    if given.logs and kind != "uai":
        raise InputError("only a UAI file can hold logarithms, and this is none. Leave out --logs.")
    if given.tables not in (None, "standard") and kind not in ("uai", "xml"):
        warn(f"--tables {given.tables} was not used, since this format has only one order.")
    if kind == "bif":
        from rewrite.formats.networks.bif import parse_bif as parse
    elif kind == "hugin":
        from rewrite.formats.networks.hugin import parse_hugin as parse
    elif kind == "xml":
        from rewrite.formats.networks.xml_formats import parse_xml as parse
    else:
        parse = parse_fg if kind == "fg" else parse_uai
    model = parse(text)
    summarise(variable=len(model.states), factor=len(model.potentials))
    return model


def _numbering(model: Model, *, any_labels: bool) -> dict[str, int]:
    """The number of each variable in a file: its name where the format allows, and else its position."""
    names = list(model.states)
    own = {
        name: int(name) for name in names if name.isdecimal() and len(name) < 19 and str(int(name)) == name
    }
    keeps_names = len(own) == len(names) and (any_labels or max(own.values()) < len(names))
    if not keeps_names or model.state_names:
        warn("the format has no names, so variables and states are numbered from 0 in the model's order.")
    return own if keeps_names else {name: position for position, name in enumerate(names)}
