"""Runs the comparisons named on the command line, or all of them, and prints a Markdown table.

A comparison is a module NAME_peers.py whose `rows()` yields `harness.Row`s.
"""

import importlib
import sys

from harness import HERE, Row


def duration(seconds: float) -> str:
    """Three figures, in the unit that suits them."""
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size * 0.9995:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"


def line(row: Row) -> str:
    """The row as Markdown."""
    ratio = row.theirs / row.ours
    figure = f"{ratio:.0f}" if ratio >= 100 else f"{ratio:.3g}"
    target = f"{row.target:g}×" + ("" if ratio >= row.target else ", **missed**")
    cells = [row.work, duration(row.ours), row.peer, duration(row.theirs), f"{figure}×", target]
    return f"| {' | '.join(cells)} | {row.agreement} |"


def main() -> None:
    """Prints each row as soon as it is measured."""
    known = sorted(path.stem.removesuffix("_peers") for path in HERE.glob("*_peers.py"))
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"no comparison is named {min(unknown)}; choose from {', '.join(known)}")
    print("| work | Clearway | peer | peer's time | ratio | target | agreement |")
    print("|---|--:|---|--:|--:|--:|---|")
    for name in sys.argv[1:] or known:
        for row in importlib.import_module(f"{name}_peers").rows():
            print(line(row), flush=True)


if __name__ == "__main__":
    main()
