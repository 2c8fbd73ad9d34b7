"""Runs the `track` example on every sequence of a KITTI tracking folder, and prints car HOTA.

    pip install trackeval
    cargo build --release --example track
    python examples/track/score.py target/release/examples/track KITTI_TRACKING_FOLDER

The folder holds evaluate_tracking.seqmap.val, training/{label_02,calib}/SSSS.txt,
detections/pvrcnn/SSSS.txt and orbslam3_poses/SSSS/CameraTrajectory.txt.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import trackeval

SEQMAP = "evaluate_tracking.seqmap.val"


def track(options: argparse.Namespace, sequence: str, out: Path) -> Path:
    """Runs the example on one sequence, and returns its tracks.txt."""
    data = options.data
    command = [options.program, data / f"detections/pvrcnn/{sequence}.txt", "--out", out]
    command += ["--calib", data / f"training/calib/{sequence}.txt"]
    if not options.no_poses:
        command += ["--poses", data / f"orbslam3_poses/{sequence}/CameraTrajectory.txt"]
    if options.config:
        command += ["--config", options.config]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return out / "tracks.txt"


def score(options: argparse.Namespace, folder: Path) -> dict[str, Any]:
    """trackeval's HOTA results for each sequence and for all together."""
    shutil.copytree(
        options.data / "training/label_02", folder / "label_02", copy_function=shutil.copyfile
    )
    shutil.copyfile(options.data / SEQMAP, folder / SEQMAP)
    tracks = folder / "clearway/data"
    tracks.mkdir(parents=True)
    sequences = [line.split()[0] for line in (folder / SEQMAP).read_text().splitlines() if line]
    for sequence in sequences:
        track(options, sequence, folder).rename(tracks / f"{sequence}.txt")

    dataset = trackeval.datasets.Kitti2DBox(
        {
            "GT_FOLDER": str(folder),
            "TRACKERS_FOLDER": str(folder),
            "TRACKERS_TO_EVAL": ["clearway"],
            "CLASSES_TO_EVAL": ["car"],
            "SPLIT_TO_EVAL": "val",
            "PRINT_CONFIG": False,
        }
    )
    hota, results = trackeval.metrics.HOTA(), {}
    for sequence in sequences:
        raw = dataset.get_raw_seq_data("clearway", sequence)
        results[sequence] = hota.eval_sequence(dataset.get_preprocessed_seq_data(raw, "car"))
    return {**results, "all": hota.combine_sequences(results)}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("program", type=Path, help="the built example")
    parser.add_argument("data", type=Path, help="the KITTI tracking folder")
    parser.add_argument("--config", type=Path, help="settings for the example")
    parser.add_argument("--no-poses", action="store_true", help="track in the camera's frame")
    parser.add_argument("--min-hota", type=float, default=0.0, help="fail below this")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        results = score(options, Path(folder))

    print("sequence   HOTA   DetA   AssA")
    for name, result in results.items():
        print(
            f"{name:8}", *(f"{100 * result[key].mean():6.2f}" for key in ("HOTA", "DetA", "AssA"))
        )
    if 100 * results["all"]["HOTA"].mean() < options.min_hota:
        sys.exit(f"HOTA is below {options.min_hota}")


if __name__ == "__main__":
    main()
