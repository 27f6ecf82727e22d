"""The time of a command with an empty cache of compiled loops, beside the same with a full one.

    python benchmarks/first_run.py [WORDS OF srg...]

Times are wall-clock times of the whole process, the least of five. The cache is filled by running the
command with every loop compiled.
"""

import os
import subprocess
import sys
import tempfile
import time

COMMAND = ["infer", "examples/grid.uai", "--method", "loops:4"]
FILL = (
    "import sys; from rewrite.cli.main import main; from rewrite.inference.compiled.jit import plain_work;"
    "plain_work.spend(plain_work.work_left); sys.exit(main(sys.argv[1:]))"
)


def seconds(words, cache):
    began = time.perf_counter()
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run([sys.executable, *words], env=environment, check=True, capture_output=True)
    return time.perf_counter() - began


def with_empty_cache(words):
    with tempfile.TemporaryDirectory() as cache:
        return seconds(words, cache)


def main():
    command = sys.argv[1:] or COMMAND
    usual, compiled = ["-m", "rewrite", *command], ["-c", FILL, *command]
    with tempfile.TemporaryDirectory() as cache:
        compiling = seconds(compiled, cache)
        runs = [(with_empty_cache(usual), seconds(usual, cache), seconds(compiled, cache)) for _ in range(5)]
    empty, full, loading = map(min, zip(*runs, strict=True))
    print(f"empty cache {empty:.2f} s, full cache {full:.2f} s: ratio {empty / full:.2f}")
    print(f"made to use compiled loops: {compiling:.1f} s to compile, {loading:.2f} s from the cache")


if __name__ == "__main__":
    main()
