"""Checks what the packages depend on: only the siblings the design allows, and no copyleft."""

import re
import sys
from collections.abc import Iterator
from typing import Any

from workspace import cargo, metadata

ALLOWED_SIBLINGS = {
    "clearway-evidential": {"clearway-occgrid"},
    "clearway-riskmap": {"clearway-occgrid"},
    "clearway-route": {"clearway-occgrid"},
    "clearway-tentacles": {"clearway-occgrid", "clearway-evidential"},
}
# These join the others, so they may depend on any.
WIRING = {"clearway", "clearway-pipeline"}


def forbidden_edges(packages: list[dict[str, Any]]) -> Iterator[str]:
    """Every kind of dependency counts, those of tests too."""
    for package in packages:
        name = package["name"]
        used = {dependency["name"] for dependency in package["dependencies"]}
        siblings = {other for other in used if other.startswith("clearway")}
        if name not in WIRING:
            for other in sorted(siblings - ALLOWED_SIBLINGS.get(name, set())):
                yield f"{name} must not depend on {other}"


def copyleft() -> Iterator[str]:
    """A dependency passes if it offers any choice of licence that is not of the GPL family."""
    shape = ["--edges", "normal,build", "--prefix", "none", "--format", "{p}|{l}|"]
    for line in sorted(set(cargo("tree", "--workspace", "--all-features", *shape).splitlines())):
        if line:
            package, licence, _ = line.split("|")
            if all("GPL" in choice for choice in re.split(r" OR |/", licence)):
                yield f"{package} is under {licence}"


def main() -> None:
    """Exits with every fault found."""
    packages = metadata()["packages"]
    if faults := [*forbidden_edges(packages), *copyleft()]:
        sys.exit("\n".join(faults))
    print(f"{len(packages)} packages depend only on what they may")


if __name__ == "__main__":
    main()
