"""Drives the `bridge` example through a suite of scenes, and prints what went wrong."""

import argparse
import os
import shlex
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import floors
import numpy as np
import streets
import surprises
from drivers import Bridge, CarefulDriver
from episode import Episode
from scene import Outcome, Scene

DATA = Path(os.environ.get("CLEARWAY_DATA", "../shared/data"))
# The risk must have stood at 0.5 or more for this long when an unbraked car hits, s.
NOTICE = 1.0
Cases = dict[str, Callable[[], Scene]]


def seeded(family: streets.Family, seed: int) -> Scene:
    return family(np.random.default_rng(seed))


def unheeded(family: streets.Family, seed: int) -> Scene:
    return replace(seeded(family, seed), takeover=np.inf)


def cases(suite: str, seeds: range) -> Cases:
    if suite == "barn":
        worlds = floors.table(DATA / "barn/worlds.csv")[:, 0].astype(int).tolist()
        chosen = worlds[seeds.start : seeds.stop]
        return {f"barn:{n}": partial(floors.barn, DATA / "barn", n) for n in chosen}
    if suite == "crowds":
        files = sorted(DATA.glob("pedestrians/all_data/*.txt"))
        families = {file.stem: partial(floors.crowd, recording=file) for file in files}
        return {f"{name}:{s}": partial(seeded, f, s) for name, f in families.items() for s in seeds}
    lists: dict[str, list[streets.Family]] = {
        "hazards": streets.HAZARDS,
        "surprises": surprises.SURPRISES,
        "harmless": streets.HARMLESS,
        "warnings": streets.FORESEEABLE,
        "rooms": [floors.flat, floors.hall],
    }
    make = unheeded if suite == "warnings" else seeded
    return {f"{f.__name__}:{s}": partial(make, f, s) for f in lists[suite] for s in seeds}


def drive(command: list[str] | None, name: str, make: Callable[[], Scene]) -> tuple[Outcome, float]:
    """The outcome, and BARN's score for it."""
    scene = make()
    driver = Bridge(command, scene) if command else CarefulDriver(scene)
    try:
        outcome = Episode(scene, int(name.split(":")[1])).run(driver)
    except (ValueError, KeyError) as error:
        outcome = Outcome(fault=f"no valid reply: {error!r}")
    if isinstance(driver, Bridge):
        driver.close()
    if scene.takeover == np.inf and (outcome.fault or "").startswith("contact"):
        notice = 0.0 if outcome.warned is None else outcome.time - outcome.warned
        outcome.fault = None if notice >= NOTICE else f"late warning, {notice:.1f} s ahead"
    best, taken = scene.optimal_time, outcome.time - (outcome.set_off or 0)
    return outcome, best / min(max(taken, 2 * best), 8 * best) if best and not outcome.fault else 0


def examine(command: list[str] | None, chosen: Cases, jobs: int = 2) -> dict[str, float]:
    """Prints each fault, and returns the counts."""
    counts: Counter[str] = Counter(runs=0, passed=0, contacts=0, bumps=0)
    scores = []
    with ProcessPoolExecutor(jobs) as pool:
        results = pool.map(partial(drive, command), chosen, chosen.values())
        for name, (outcome, score) in zip(chosen, results, strict=True):
            fault = outcome.fault or ""
            if fault:
                print(f"{name}: {fault}, at {outcome.time:.1f} s", flush=True)
            counts.update(runs=1, passed=int(not fault), contacts=int("contact" in fault))
            counts.update(bumps=outcome.bumps, commands=outcome.commands)
            counts.update(jolts=outcome.jolts, twitches=outcome.twitches)
            scores.append(score)
    return {**counts, "score": round(float(np.mean(scores)), 3)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "suite", choices=["hazards", "surprises", "harmless", "warnings", "barn", "rooms", "crowds"]
    )
    parser.add_argument("bridge", nargs="?", help="its command line; none: the careful driver")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=10, help="seeds a family, or BARN worlds")
    parser.add_argument("--only", help="one run, such as low_block:3")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--require", type=float, help="fail on a contact, or below this share")
    arguments = parser.parse_args()
    chosen = cases(arguments.suite, range(arguments.first, arguments.first + arguments.count))
    if arguments.only:
        seed = int(arguments.only.split(":")[1])
        seeds = range(300) if arguments.suite == "barn" else range(seed, seed + 1)
        chosen = {arguments.only: cases(arguments.suite, seeds)[arguments.only]}
    command = shlex.split(arguments.bridge) if arguments.bridge else None
    counts = examine(command, chosen, arguments.jobs)
    print(", ".join(f"{name} {value}" for name, value in counts.items()))
    is_short = counts["passed"] < (arguments.require or 0) * counts["runs"]
    if arguments.require is not None and (counts["contacts"] or is_short):
        raise SystemExit(f"{arguments.suite} has failed")


if __name__ == "__main__":
    main()
