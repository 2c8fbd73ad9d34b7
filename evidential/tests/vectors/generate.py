"""Writes reference.json, the seeded cases that the crate's tests compare against.

    pip install py_dempster_shafer==0.7 numpy scipy
    python evidential/tests/vectors/generate.py

Values under "pyds" come from py_dempster_shafer. It lacks some rules and measures: those under
"definition" are computed here from their definitions, by listing every choice of focal sets.
A mass function is a list of [set, mass], where bit i of a set stands for hypothesis i.
"""

import itertools
import json
import math
import random
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from pyds import MassFunction

Hypotheses = frozenset[int]
FRAME_SIZES = [2, 2, 2, 3, 3, 3, 4, 4, 5, 6, 9, 64]
CASES = 48


def bits(hypotheses: Hypotheses) -> int:
    return sum(1 << index for index in hypotheses)


def rounded(value: float) -> float:
    return float(f"{value:.13g}")


def listed(mass: Any) -> list[tuple[int, float]]:
    return sorted((bits(key), rounded(value)) for key, value in mass.items() if value > 1e-14)


def random_set(rng: random.Random, size: int) -> Hypotheses:
    count = rng.choice([1, rng.randint(1, size)])
    return frozenset(rng.sample(range(size), count))


def random_mass(rng: random.Random, size: int, is_open: bool) -> Any:
    """Masses in thousandths, so that the file holds them exactly."""
    sets = {random_set(rng, size) for _ in range(rng.randint(1, 4))}
    if is_open:
        sets.add(frozenset(range(size)))
    cuts = [0, *sorted(rng.sample(range(1, 1000), len(sets) - 1)), 1000]
    masses = [(high - low) / 1000 for low, high in itertools.pairwise(cuts)]
    return MassFunction(dict(zip(sorted(sets, key=bits), masses, strict=True)))


def conflict_shares(rule: str, picks: tuple[Any, ...], whole: Hypotheses) -> dict[Any, float]:
    """The weights by which a rule shares out a product whose sets have nothing in common."""
    sets = [key for key, _ in picks]
    if rule == "yager":
        return {whole: 1.0}
    if rule == "dubois_prade":
        return {frozenset.union(*sets): 1.0}
    pool = math.prod if rule == "pcr5" else sum
    return {own: pool([mass for key, mass in picks if key == own]) for own in sets}


def by_definition(rule: str, sources: list[Any], whole: Hypotheses) -> dict[Hypotheses, float]:
    result: dict[Hypotheses, float] = defaultdict(float)
    for picks in itertools.product(*(source.items() for source in sources)):
        product = math.prod(mass for _, mass in picks)
        common = frozenset.intersection(*(key for key, _ in picks))
        shares = {common: 1.0} if common else conflict_shares(rule, picks, whole)
        for key, share in shares.items():
            result[key] += product * share / sum(shares.values())
    return result


def jousselme(first: Any, second: Any) -> float:
    sets = sorted(set(first) | set(second), key=bits)
    difference = np.array([first[key] - second[key] for key in sets])
    jaccard = np.array([[len(x & y) / len(x | y) for y in sets] for x in sets])
    return math.sqrt(0.5 * difference @ jaccard @ difference)


def pyds_rules(sources: list[Any], with_cautious: bool) -> dict[str, Any]:
    first, *others = sources
    average = sum(others, first) * (1 / len(sources))
    rules = {
        "conjunctive": first.combine_conjunctive(others, normalization=False),
        "dempster": first.combine_conjunctive(others),
        "disjunctive": first.combine_disjunctive(others),
        "average": average,
        "murphy": average.combine_conjunctive([average] * len(others)),
    }
    if with_cautious:
        rules["cautious"] = cautious(sources)
    return {rule: listed(mass) for rule, mass in rules.items()}


def cautious(sources: list[Any]) -> Any:
    """The package's weights, multiplied out as commonalities.

    Its own combine_cautious refuses weights above 1, which most mass functions have.
    """
    weights = [source.weight_function() for source in sources]
    least = {key: min(own[key] for own in weights) for key in weights[0]}
    return MassFunction.from_q(
        {
            key: math.prod(weight for other, weight in least.items() if not key <= other)
            for key in sources[0].all()
            if key  # from_q gives the empty set whatever mass is left.
        }
    )


def case(rng: random.Random, index: int) -> dict[str, Any]:
    size = FRAME_SIZES[index % len(FRAME_SIZES)]
    is_open = index // len(FRAME_SIZES) != 1
    sources = [random_mass(rng, size, is_open) for _ in range(rng.choice([2, 2, 3, 4]))]
    first, second, query = sources[0], sources[1], random_set(rng, size)
    pignistic, whole = first.pignistic(), frozenset(range(size))
    return {
        "hypotheses": size,
        "sources": [listed(source) for source in sources],
        "query": bits(query),
        "pyds": {
            "rules": pyds_rules(sources, with_cautious=is_open and size <= 6),
            "belief": rounded(first.bel(query)),
            "plausibility": rounded(first.pl(query)),
            "commonality": rounded(first.q(query)),
            "pignistic": rounded(pignistic.bel(query)),
            "non_specificity": rounded(first.hartley_measure()),
            "conflict": rounded(1 - math.exp(-first.conflict(second))),
            "conditioned": listed(first.condition(query)),
        },
        "definition": {
            "rules": {
                rule: listed(by_definition(rule, sources, whole))
                for rule in ["yager", "dubois_prade", "pcr5", "pcr6"]
            },
            "jousselme": rounded(jousselme(first, second)),
        },
    }


def main() -> None:
    rng = random.Random(2021)
    lines = [json.dumps(case(rng, index), separators=(",", ":")) for index in range(CASES)]
    Path(__file__).with_name("reference.json").write_text("[\n" + ",\n".join(lines) + "\n]\n")


if __name__ == "__main__":
    main()
