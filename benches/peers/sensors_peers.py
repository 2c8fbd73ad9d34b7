"""VLP-16 decoding beside velodyne-decoder, from payloads in memory to points, turn by turn."""

from collections.abc import Iterator

import numpy as np
import velodyne_decoder as vd
from harness import Row, data, median_seconds, require, run_json, rust, scratch, turn_about

PAYLOAD = 1206


def turns(payloads: bytes) -> list[vd.PacketVector]:
    """The packets, cut where the azimuth falls back. The peer is not timed on this."""
    groups: list[list[vd.VelodynePacket]] = []
    last = 36001
    for start in range(0, len(payloads), PAYLOAD):
        payload = payloads[start : start + PAYLOAD]
        azimuth = int.from_bytes(payload[2:4], "little")
        if azimuth < last:
            groups.append([])
        last = azimuth
        time = int.from_bytes(payload[1200:1204], "little") * 1e-6
        groups[-1].append(vd.VelodynePacket(time, payload))
    return [vd.PacketVector(group) for group in groups]


def rows() -> Iterator[Row]:
    """One row: the whole indoor recording."""
    source, points = data("velodyne/vlp16-indoor-payloads.bin"), scratch("sensors-points.out")
    scans = turns(source.read_bytes())
    decoder = vd.ScanDecoder(vd.Config(min_range=0, max_range=1000))

    def decode() -> None:
        for scan in scans:
            decoder.decode(scan)

    ours, theirs = turn_about(
        lambda: float(run_json(rust("sensors"), source, points)["seconds"]),
        lambda: median_seconds(30, decode),
    )

    found = np.fromfile(points, np.float32).reshape(-1, 5)
    expected = np.concatenate([decoder.decode(scan)[1] for scan in scans])
    require(len(found) == len(expected), f"{len(found)} points against {len(expected)}")
    labels = expected[:, [int(vd.PointField.intensity), int(vd.PointField.ring)]]
    require(bool((found[:, 3:] == labels).all()), "intensities or rings")
    # The peer rounds each azimuth to 0.01°, which is up to 0.09 mm a metre.
    distance = np.linalg.norm(found[:, :3] - expected[:, :3], axis=1)
    allowed = 1e-4 * np.linalg.norm(expected[:, :3], axis=1) + 1e-4
    finding = f"the same {len(found):,} points, within {distance.max() * 1e3:.1f} mm"
    agreement = require(bool((distance <= allowed).all()), finding)
    yield Row(
        "VLP-16 decoding, 1,000 packets in memory", "velodyne-decoder", ours, theirs, 5, agreement
    )
