"""PGMax on a model that inference_libdai.py has saved. It runs in PGMax's own Python, and prints JSON.

PGMax works in single precision for a set number of sweeps, so it is timed for the fewest, in steps of
five, that bring it within 1e-4 of the saved marginals. Building and compiling are timed apart.
"""

import json
import sys
import time
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import jax
import numpy as np

# PGMax 0.6 asks for the platform through a module that later versions of JAX lack.
if not hasattr(jax.lib, "xla_bridge"):
    jax.lib.xla_bridge = SimpleNamespace(get_backend=lambda: jax.devices()[0])

from pgmax import fgraph, fgroup, infer, vgroup


def propagation(saved):
    """PGMax's belief propagation, and its variables. Factors of one shape form a group."""
    place = {name: index for index, name in enumerate(saved["marginals"])}
    sizes = np.array([len(marginal) for marginal in saved["marginals"].values()])
    variables, groups = vgroup.NDVarArray(num_states=sizes, shape=sizes.shape), {}
    for scope, table in saved["factors"]:
        groups.setdefault(np.shape(table), []).append(([variables[place[name]] for name in scope], table))
    graph = fgraph.FactorGraph(variable_groups=variables)
    for shape, members in groups.items():
        scopes, tables = zip(*members, strict=True)
        logs = np.log(np.maximum(np.reshape(tables, (len(tables), -1)), 1e-100))
        graph.add_factors(fgroup.EnumFactorGroup(list(scopes), np.array(list(np.ndindex(shape))), logs))
    return infer.build_inferer(graph.bp_state, backend="bp"), variables


def main():
    saved = json.loads(Path(sys.argv[1]).read_text())
    began = time.process_time()
    solver, variables = propagation(saved)
    start, best, set_up = solver.init(), None, None
    for damping in (0.0, 0.5):
        step = jax.jit(partial(solver.run, num_iters=5, damping=damping, temperature=1.0))
        jax.block_until_ready(step(start))
        set_up = set_up or time.process_time() - began
        arrays, seconds = start, 0.0
        for sweeps in range(5, 305, 5):
            before = time.process_time()
            arrays = jax.block_until_ready(step(arrays))
            seconds += time.process_time() - before
            found = np.asarray(infer.get_marginals(solver.get_beliefs(arrays))[variables])
            if all(
                abs(ours[: len(q)] - q).max() < 1e-4
                for ours, q in zip(found, saved["marginals"].values(), strict=True)
            ):
                best = {"seconds": seconds, "sweeps": sweeps, "set_up": set_up}
                break
        if best:
            break
    print(json.dumps(best))


if __name__ == "__main__":
    main()
