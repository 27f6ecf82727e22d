"""Rules that are wrong only on graphs that chance seldom makes."""

from pathlib import Path

from rewrite.dsl.loader import shipped

EXAMPLES = Path(__file__).parents[2] / "examples" / "rules"


def changed(name, old, new):
    assert shipped(name).text.count(old) == 1
    return shipped(name).text.replace(old, new)


# For each: its text, and the regions and variables of a smallest counterexample.
WRONG = {
    "link-death-as-printed": ((EXAMPLES / "link-death-as-printed.rule").read_text(encoding="utf-8"), 6, 1),
    "merge-as-printed": ((EXAMPLES / "merge-as-printed.rule").read_text(encoding="utf-8"), 6, 2),
    "a run": (changed("link-death", "descendants(D)", "children({D} | children({D} | children(D)))"), 8, 1),
    "a hollow simplex": (
        changed("split", "S == {} or covers(R, S)", "all(covers(R, T) for T in subsets(S) if size(T) < 3)"),
        1,
        5,
    ),
    "a wide factor": (
        changed("erase-pair", "f in factors(R))", "f in factors(R) if size(scope(f)) < 4)"),
        1,
        4,
    ),
    "a constant factor": (
        changed("split", "if disjoint(scope(f), B)}", "if disjoint(scope(f), B) and scope(f) != {}}"),
        1,
        2,
    ),
    "a ladder": (changed("sink", "== 1", "in {0, 1}"), 5, 2),
}
