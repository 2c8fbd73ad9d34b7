"""Asking Cargo about the workspace."""

import json
import subprocess
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent


def cargo(*arguments: object, folder: Path = ROOT) -> str:
    """Runs Cargo, stops if it fails, and returns its standard output."""
    command = ["cargo", *map(str, arguments)]
    result = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, check=False)
    if result.returncode:
        raise SystemExit(f"{result.stdout}failed: {' '.join(command)}")
    return result.stdout


def metadata() -> dict[str, Any]:
    """The workspace's own packages, and where it builds."""
    result: dict[str, Any] = json.loads(cargo("metadata", "--no-deps", "--format-version", 1))
    return result
