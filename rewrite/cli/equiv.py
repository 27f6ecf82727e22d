"""srg equiv."""

from __future__ import annotations

import sys
from contextlib import redirect_stdout
from typing import Annotated

from rewrite.cli.common import JsonOption, ProofOption, Status, note, print_json
from rewrite.cli.parameters import Argument, Option

_STATUS = {"equivalent": Status.YES, "different": Status.NO, "unknown": Status.UNDECIDED}


def command(
    first: Annotated[str, Argument(metavar="A", help="A graph or a list of clusters.")],
    second: Annotated[str, Argument(metavar="B", help="Another.")],
    proof: ProofOption = None,
    seconds: Annotated[float, Option(min=0, help="Give up after this long.")] = 60,
    as_json: JsonOption = False,
) -> int:
    """Decide whether two graphs have the same fixed points.

    A graph that names no factors has room for one on each clique of an outer region. Exits with 0 if they
    are equivalent, with 1 if they are different, and with 3 if that is unknown.

    Example: srg equiv examples/tree-ep.json squares.json --proof same.proof.json
    """
    from rewrite.core.errors import InputError
    from rewrite.equivalence.equiv import equiv
    from rewrite.formats.io import read_graph

    if first == second == "-":
        raise InputError("standard input can be only one of the two graphs. Give a file for the other.")
    result = equiv(read_graph(first), read_graph(second), seconds=seconds)
    if proof and result.proof:
        result.proof.save(proof)
    elif proof:
        note(f"{proof}: not written, since an unknown verdict has no proof.")
    with redirect_stdout(sys.stderr if proof == "-" else sys.stdout):
        if as_json:
            print_json({"verdict": result.verdict, "reason": result.reason, "assumed": result.assumed})
        else:
            print(result)
    return _STATUS[result.verdict]
