"""Writes curves.csv: the lengths of Reeds-Shepp and Dubins curves by OMPL (`pip install ompl`)."""

import itertools
import math
import random
from pathlib import Path

from ompl import base

Case = tuple[float, float, float, float]


def length(space: base.SE2StateSpace, case: Case) -> float:
    """From the origin to the pose of a case."""
    start, end = space.allocState(), space.allocState()
    for state, (x, y, yaw) in ((start, (0.0, 0.0, 0.0)), (end, case[:3])):
        state.setX(x)
        state.setY(y)
        state.setYaw(yaw)
    return float(space.distance(start, end))


def main() -> None:
    """Round poses, where shapes tie or degenerate, and then random ones."""
    rng = random.Random(1990)
    whole = (-2.0, 0.0, 1.0, 4.0)
    cases: list[Case] = [
        (x, y, quarters * math.pi / 2, 1.0)
        for x, y, quarters in itertools.product(whole, whole, range(-2, 2))
    ]
    for spread in (0.5, 2.0, 4.0, 10.0) * 150:
        x, y, yaw = (round(rng.uniform(-side, side), 3) for side in (spread, spread, 3.14))
        cases.append((x, y, yaw, round(rng.uniform(0.5, 2), 2)))
    lines = ["x,y,yaw,radius,reeds_shepp,dubins"]
    for case in cases:
        spaces = (base.ReedsSheppStateSpace(case[3]), base.DubinsStateSpace(case[3]))
        lines.append(",".join([*map(str, case), *(f"{length(s, case):.8f}" for s in spaces)]))
    Path(__file__).with_name("curves.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
