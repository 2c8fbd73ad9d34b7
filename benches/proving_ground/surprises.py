"""More kinds of hazard, for the car of `streets`."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scene import Scene, along
from streets import (
    ACROSS,
    ADULT,
    CHILD,
    CYCLIST,
    MEETING,
    NOSE,
    SALOON,
    Family,
    crossing_walker,
    low_block,
    road,
    street,
)
from world import Box, passing, standing


def barrier(rng: Generator) -> Scene:
    """A boom that hangs across the lane, between the beams for much of the way."""
    speed, bottom = rng.uniform(5, 11), rng.uniform(0.8, 1.6)
    size = (0.12, 5.0, bottom + rng.uniform(0.1, 0.3), bottom)
    return street(rng, speed, [standing("a barrier", size, speed * MEETING + NOSE, 0)])


def bollard(rng: Generator) -> Scene:
    speed, side = rng.uniform(5, 11), rng.uniform(0.08, 0.25)
    place = (speed * MEETING + NOSE, rng.uniform(-0.7, 0.7))
    return street(rng, speed, [standing("a bollard", (side, side, rng.uniform(0.6, 1.1)), *place)])


def blackout(rng: Generator) -> Scene:
    """The scans go empty on the way to a stopped car."""
    speed, start = rng.uniform(6, 13.9), rng.uniform(1.5, 4)
    car = standing("a car", SALOON, speed * MEETING + 4.5, 0)
    return street(rng, speed, [car], blackout=(start, start + rng.uniform(0.3, 3)))


def cut_out(rng: Generator) -> Scene:
    """The car ahead swerves, and shows a stopped one."""
    speed, times = rng.uniform(8, 13), np.arange(0, 14, 0.05)
    x = 4.5 + speed * (rng.uniform(1.3, 2) + times)
    y = 1.75 * (1 - np.cos(np.pi * np.clip((times - 3) / 1.6, 0, 1)))
    path = np.column_stack([times, x, y, np.arctan2(np.gradient(y), np.gradient(x))])
    stopped = standing("a stopped car", SALOON, x[0] + speed * 4.6 + 3, 0)
    return street(rng, speed, [Box("a car", *SALOON, path), stopped], duration=14.0)


def walker_who_stops(rng: Generator) -> Scene:
    """Would have crossed in time, but stands in the lane for a while."""
    speed, size = rng.uniform(6, 12), [ADULT, CHILD][rng.integers(2)]
    x, stop = speed * MEETING + NOSE, MEETING - rng.uniform(1.6, 2.5)
    rows = [(stop - 5, -7), (stop, 0), (stop + 8, 0), (stop + 13, 7)]
    path = np.array([[time, x, y, ACROSS] for time, y in rows])
    return street(rng, speed, [Box("a walker", *size, path)], finish=x + 8, duration=28.0)


def walker_who_starts(rng: Generator) -> Scene:
    speed, pace = rng.uniform(6, 11), rng.uniform(1.3, 2.2)
    x, y = speed * MEETING + NOSE, -rng.uniform(3, 4)
    path = np.array([[MEETING + y / pace, x, y, ACROSS], [MEETING + 8 / pace, x, 8, ACROSS]])
    return street(rng, speed, [Box("a walker", *ADULT, path)], finish=x + 8, duration=22.0)


def slow_in_the_lane(rng: Generator) -> Scene:
    speed, (size, pace) = rng.uniform(8, 13.9), [(ADULT, 1.4), (CYCLIST, 4.0)][rng.integers(2)]
    at = (MEETING, speed * MEETING + NOSE, rng.uniform(-0.5, 0.5), 0)
    return street(rng, speed, [passing("someone", size, at, pace)])


def crossing_dog(rng: Generator) -> Scene:
    speed, size = rng.uniform(5, 9), (0.9, 0.3, rng.uniform(0.45, 0.7))
    at = (MEETING, speed * MEETING + NOSE, 0, rng.choice([-1, 1]) * ACROSS)
    dog = passing("a dog", size, at, rng.uniform(1, 3))
    return street(rng, speed, [dog], finish=at[1] + 8, duration=24.0)


def reversing_out(rng: Generator) -> Scene:
    """A car backs slowly out of a drive, waits, and goes in again."""
    speed = rng.uniform(6, 12)
    x, out = speed * MEETING + NOSE + 1, 4 / rng.uniform(0.8, 2)
    rows = [(MEETING - out, -5.5), (MEETING, -1.5), (MEETING + 4, -1.5), (MEETING + 7, -6)]
    path = np.array([[time, x, y, ACROSS] for time, y in rows])
    return street(rng, speed, [Box("a car", *SALOON, path)], finish=x + 8, duration=24.0)


def stopped_on_a_bend(rng: Generator) -> Scene:
    speed, route = rng.uniform(7, 10), road(rng.choice([-1, 1]) / rng.uniform(40, 90))
    car = standing("a car", SALOON, *along(route, np.array([rng.uniform(50, 70)]))[0])
    return street(rng, speed, [car], route=route, duration=14.0)


def round_the_bonnet(rng: Generator) -> Scene:
    """A child comes up from one side, stays at the bumper, and leaves by any way."""
    size, x, side = (
        (0.3, 0.3, rng.uniform(0.8, 1.3)),
        NOSE + rng.uniform(0.3, 0.9),
        rng.choice([-1, 1]),
    )
    end = [(x, -7 * side), (x, 7 * side), (9, 5)][rng.integers(3)]
    rows = [(0, x + 1, 7 * side), (6, x, 0), (13, x, 0), (13 + rng.uniform(5, 9), *end)]
    child = Box("a child", *size, np.array([[*row, 0] for row in rows]))
    return replace(street(rng, 8.0, [child], takeover=6.5, finish=25.0, duration=38.0), speed=0.0)


def in_the_rain(rng: Generator) -> Scene:
    return replace(
        [crossing_walker, low_block][rng.integers(2)](rng), rain=rng.uniform(0.001, 0.003)
    )


SURPRISES: list[Family] = [
    barrier, bollard, blackout, cut_out, walker_who_stops, walker_who_starts, slow_in_the_lane,
    crossing_dog, reversing_out, stopped_on_a_bend, round_the_bonnet, in_the_rain,
]  # fmt: skip
