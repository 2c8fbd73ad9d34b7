"""The risk map against the same map computed cell by cell."""

from collections.abc import Iterator

from harness import Row, require, run_json, rust, turn_about


def rows() -> Iterator[Row]:
    """One row, which also says how a plain loop fares that skips cells away from the vehicle."""
    differences: list[float] = []

    def side(name: str) -> float:
        result = run_json(rust("riskmap"), name)
        require(result["max"] > 0.5, "the scene carries no risk")
        differences.append(result["difference"])
        return float(result["seconds"])

    ours, plain, skipping = turn_about(
        lambda: side("ours"), lambda: side("plain"), lambda: side("skipping")
    )
    agreement = require(max(differences) < 0.005, f"cells within {max(differences):.4f}")
    yield Row(
        "risk map, 400², 10 objects, 6 horizons",
        "cell by cell",
        ours,
        plain,
        30,
        f"{agreement}; {skipping / ours:.0f}× a loop that skips cells not under the vehicle",
    )
