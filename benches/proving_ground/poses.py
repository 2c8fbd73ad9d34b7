"""BARN's worlds with no poses, or with poses that drift by 2%."""

import argparse
import shlex
from dataclasses import replace
from typing import Any

import numpy as np
from drivers import Bridge
from episode import Episode
from run import cases
from scene import Scene
from world import Array, rotation

DRIFT = 0.02
# This bends a straight 10 m, BARN's length, to the side by the same 2%, rad/m.
BEND = 2 * DRIFT / 10


class WithoutPoses(Episode):
    def odometry(self) -> dict[str, Any]:
        return {name: value for name, value in super().odometry().items() if name != "pose"}


class Drifting(Episode):
    """Distances and turns are all too long or all too short, and straight lines bend."""

    def __init__(self, scene: Scene, seed: int) -> None:
        super().__init__(scene, seed)
        self.believed, self.previous = self.state.pose.copy(), self.state.pose.copy()
        self.signs: Array | None = None

    def odometry(self) -> dict[str, Any]:
        measured, pose = super().odometry(), self.state.pose.copy()
        if self.signs is None:
            self.signs = self.rng.choice([-1.0, 1.0], 2)
        step = rotation(-self.previous[2]) @ (pose[:2] - self.previous[:2])
        scale, bend = 1 + DRIFT * self.signs[0], BEND * self.signs[1] * np.hypot(*step)
        turn = scale * (pose[2] - self.previous[2]) + bend
        self.believed += [*(scale * rotation(self.believed[2]) @ step), turn]
        self.previous = pose
        for name, error in zip(("x", "y", "yaw"), self.believed - pose, strict=True):
            measured["pose"][name] += error
        return measured


def seen_from_the_start(scene: Scene) -> Scene:
    """With the goal in the frame that odometry starts in."""
    assert scene.goal is not None
    x, y = rotation(-scene.start[2]) @ (np.array(scene.goal) - scene.start[:2])
    return replace(scene, goal=(x, y))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("poses", choices=["none", "drifting"])
    parser.add_argument("bridge", help="its command line")
    parser.add_argument("--count", type=int, default=250, help="BARN worlds")
    arguments = parser.parse_args()
    is_drifting, faults, scores = arguments.poses == "drifting", [], []
    for name, make in cases("barn", range(arguments.count)).items():
        scene = make()
        told = scene if is_drifting else seen_from_the_start(scene)
        driver = Bridge(shlex.split(arguments.bridge), told)
        episode = (Drifting if is_drifting else WithoutPoses)(scene, int(name.split(":")[1]))
        outcome = episode.run(driver)
        driver.close()
        best, taken = scene.optimal_time or 0, outcome.time - (outcome.set_off or 0)
        scores.append(0 if outcome.fault else best / min(max(taken, 2 * best), 8 * best))
        if outcome.fault:
            faults.append(outcome.fault)
            print(f"{name}: {outcome.fault}, at {outcome.time:.1f} s", flush=True)
    contacts, passed = sum("contact" in fault for fault in faults), len(scores) - len(faults)
    print(f"runs {len(scores)}, passed {passed}, contacts {contacts}, score {np.mean(scores):.3f}")


if __name__ == "__main__":
    main()
