"""Uses the crates as a stranger would: from their packaged files, and from a git URL.

The programs are the examples in each crate's README. Only what is committed is seen by git.
"""

import os
import subprocess
import tarfile
import tempfile
from pathlib import Path
from typing import Any

from workspace import ROOT, cargo, metadata

MAX_FILE_BYTES = 500_000
# What a README's examples need beyond the default features.
FEATURES = {"clearway-evidential": ["grid"], "clearway-sensors": ["xyz"]}


def unpack(packages: list[dict[str, Any]], archives: Path, folder: Path) -> dict[str, Path]:
    """The folder of each package, once its contents have been checked."""
    folders = {}
    for package in packages:
        name, stem = package["name"], f"{package['name']}-{package['version']}"
        with tarfile.open(archives / f"{stem}.crate") as archive:
            sizes = {member.name.removeprefix(f"{stem}/"): member.size for member in archive}
            archive.extractall(folder, filter="data")
        missing = {"README.md", "LICENSE-MIT", "LICENSE-APACHE"} - sizes.keys()
        missing |= {key for key in ("description", "license", "rust_version") if not package[key]}
        large = [file for file, size in sizes.items() if size > MAX_FILE_BYTES]
        if missing or large:
            raise SystemExit(f"{name} lacks {sorted(missing)}, and has these too large: {large}")
        folders[name] = folder / stem
    return folders


def run_readmes(project: Path, readmes: dict[str, Path], source: str, patches: str = "") -> None:
    """Makes a user of each crate, which depends on that crate alone, and runs its examples."""
    for name, readme in readmes.items():
        user = project / f"uses-{name}"
        (user / "src").mkdir(parents=True)
        (user / "Cargo.toml").write_text(
            f'[package]\nname = "uses-{name}"\nedition = "2024"\n\n[dependencies]\n'
            f"{name} = {{ {source}, features = {FEATURES.get(name, [])} }}\n"
        )
        (user / "src" / "lib.rs").write_text(f'#![doc = include_str!("{readme}")]\n')
    workspace = '[workspace]\nresolver = "3"\nmembers = ["uses-*"]\n'
    (project / "Cargo.toml").write_text(f"{workspace}\n{patches}")
    output = cargo("test", "--workspace", "--doc", "--no-fail-fast", folder=project)
    for name, readme in readmes.items():
        if f"test {readme} - " not in output:
            raise SystemExit(f"{output}\nthe README of {name} has no example that ran")
    print(f"{len(readmes)} READMEs ran with {source}")


def main() -> None:
    """Everything is built unoptimised, in a folder of its own, since only success matters."""
    workspace = metadata()
    target = Path(workspace["target_directory"]) / "outside"
    os.environ.update(CARGO_TARGET_DIR=str(target), CARGO_PROFILE_DEV_OPT_LEVEL="0")
    os.environ.update(CARGO_PROFILE_DEV_DEBUG="false")
    # The programs below build the packaged files, so cargo need not do it as well.
    cargo("package", "--workspace", "--no-verify")

    with tempfile.TemporaryDirectory() as name:
        outside = Path(name)
        folders = unpack(workspace["packages"], target / "package", outside / "unpacked")
        readmes = {name: folder / "README.md" for name, folder in folders.items()}
        patches = "".join(f'{name} = {{ path = "{path}" }}\n' for name, path in folders.items())
        version = f'version = "{workspace["packages"][0]["version"]}"'
        run_readmes(outside / "packaged", readmes, version, f"[patch.crates-io]\n{patches}")
        run_readmes(outside / "cloned", readmes, f'git = "{ROOT.as_uri()}"')

        where = ["--git", ROOT.as_uri(), "--root", outside, "--debug", "--locked"]
        cargo("install", *where, "clearway", "--example", "lidar", folder=outside)
        subprocess.run([outside / "bin" / "lidar", "--frames", "3"], cwd=outside, check=True)
        if not (outside / "out" / "lidar" / "report.html").is_file():
            raise SystemExit("the installed lidar wrote no report")


if __name__ == "__main__":
    main()
