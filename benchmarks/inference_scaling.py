"""How a sweep's time and the solver's memory grow from a 100x100 grid to ten times as many variables.

    python benchmarks/inference_scaling.py

One core is timed by CPU time, and two by the wall clock.
Memory is the peak that planning and ten sweeps allocate, beyond the model and the graph.
"""

import argparse
import time
import tracemalloc

from ising import grid

from rewrite import build
from rewrite.inference.general.engine import Engine
from rewrite.inference.general.plan import plan
from rewrite.inference.general.solver import solve


def sweep_seconds(engine, clock):
    """The least time of a sweep, back or forth."""
    engine.rebuild()
    times = []
    for turn in range(20):
        began = clock()
        engine.sweep(backward=turn % 2 == 0)
        times.append(clock() - began)
    return min(times)


def measure(side, method):
    """The variables; a sweep on one core and on two, in ms; and the peak memory in MB."""
    model = grid(side, 0.6)
    graph = build(method, model)
    engine = Engine(plan(model, graph))
    both = sweep_seconds(engine, time.perf_counter)
    engine.close()
    one = sweep_seconds(engine, time.thread_time)
    del engine
    solve(plan(model, graph), max_sweeps=10)
    tracemalloc.start()
    solve(plan(model, graph), max_sweeps=10)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return side * side, one * 1e3, both * 1e3, peak / 2**20


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("methods", nargs="*", default=["bethe", "loops:4"])
    print("| graph | variables | sweep, one core (ms) | two cores (ms) | memory (MB) |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for method in parser.parse_args().methods:
        small, large = measure(100, method), measure(317, method)
        for row in (small, large):
            print("| {} | {:,} | {:.1f} | {:.1f} | {:.0f} |".format(method, *row))
        print(
            "| | " + " | ".join(f"×{b / a:.1f}" for a, b in zip(small, large, strict=True)) + " |", flush=True
        )


if __name__ == "__main__":
    main()
