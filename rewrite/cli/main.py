"""The entry point. It imports next to nothing at first, so that even an early Ctrl-C is handled."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_INTERRUPTED = 130


def main(arguments: "Sequence[str] | None" = None) -> int:
    """Run `srg`, and return its exit status. Without `arguments`, the process is ours."""
    try:
        from rewrite.cli import process

        with process.in_our_charge(arguments is None):
            from rewrite.cli.application import run

            return run(list(sys.argv[1:] if arguments is None else arguments))
    except KeyboardInterrupt:
        try:
            if sys.stderr:
                print("srg: interrupted.", file=sys.stderr)
        except OSError:
            pass
        return _INTERRUPTED
