"""Time the readers beside the least that any reader does, and those of networks beside pyAgrum's.

    python benchmarks/reading.py [--squares N]

The default limits are in force, so a run with a million squares shows that they let it through.
"""

from __future__ import annotations

import argparse
import json
import math
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import rewrite
from rewrite.core.memory import collector_paused


def cpu_seconds(work: Callable[[], object], repeats: int) -> float:
    """The least of `repeats` runs, without the time to free the result."""
    times = []
    for _ in range(repeats):
        with collector_paused():
            start = time.process_time()
            result = work()
            times.append(time.process_time() - start)
        del result
    return min(times)


def compare(title: str, path: Path, read: Callable[[Path], object], bare: Callable[[str], object]) -> None:
    size = path.stat().st_size
    repeats = 3 if size < 2 * 10**7 else 1
    ours = cpu_seconds(lambda: read(path), repeats)
    least = cpu_seconds(lambda: bare(path.read_text()), repeats)
    print(f"{title:22} {size / 1e6:7.1f} {ours:7.2f} {least:7.2f} {ours / least:6.1f}", flush=True)


def split(text: str) -> object:
    return [frozenset(line.split()) for line in text.splitlines()]


def networks(folder: str, nodes: int) -> None:
    import pyagrum

    pyagrum.initRandom(1)
    network = pyagrum.randomBN(n=nodes, ratio_arc=1.4, domain_size=5)
    print(f"{f'{nodes:,} nodes':22} {'MB':>7} {'CPU s':>7} {'pyAgrum':>7} {'ratio':>6}")
    for suffix in ("bif", "net", "xdsl", "bifxml"):
        path = Path(folder, f"network.{suffix}")
        pyagrum.saveBN(network, str(path))
        compare(suffix, path, rewrite.read_model, lambda _, path=path: pyagrum.loadBN(str(path)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--squares", type=int, default=100_000)
    count = parser.parse_args().squares
    width = math.isqrt(count) + 1
    corners = (square // (width - 1) * width + square % (width - 1) for square in range(count))
    squares = [(at, at + 1, at + width, at + width + 1) for at in corners]
    print(f"{f'{count:,} squares':22} {'MB':>7} {'CPU s':>7} {'bare':>7} {'ratio':>6}")
    with tempfile.TemporaryDirectory() as folder:
        path, proof = Path(folder, "squares"), Path(folder, "proof")
        path.write_text(json.dumps(squares))
        compare("as a JSON list", path, rewrite.read_graph, lambda text: [*map(frozenset, json.loads(text))])
        path.write_text("".join(" ".join(map(str, square)) + "\n" for square in squares))
        compare("one a line", path, rewrite.read_graph, split)
        del squares
        rewrite.check(rewrite.read_graph(path)).proof.save(proof)
        compare("their proof", proof, rewrite.read_proof, json.loads)
        networks(folder, 1000)


if __name__ == "__main__":
    main()
