// MRPT's side: `mrpt LOG OUTPUT` inserts planar scans into a 2000 x 2000 grid of 5 cm cells, writes
// the grid as it stood after the first scan, and prints one JSON line.
//
// LOG is 32-bit floats: the beam count and the field of view, then for each scan x, y, yaw and its
// ranges. OUTPUT is a byte for each cell: 0 free, 1 unknown, 2 occupied.

#include <mrpt/maps/COccupancyGridMap2D.h>
#include <mrpt/obs/CObservation2DRangeScan.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <vector>

namespace {

constexpr float kMaxRange = 30.0f;

struct PosedScan {
  mrpt::poses::CPose3D pose;
  mrpt::obs::CObservation2DRangeScan scan;
};

std::vector<PosedScan> read_log(const char* path) {
  std::ifstream file(path, std::ios::binary);
  float header[2] = {};
  file.read(reinterpret_cast<char*>(header), sizeof header);
  const size_t beams = size_t(header[0]);
  std::vector<PosedScan> log;
  std::vector<float> record(3 + beams);
  while (file.read(reinterpret_cast<char*>(record.data()), record.size() * sizeof(float))) {
    auto& [pose, scan] = log.emplace_back();
    pose = mrpt::poses::CPose3D(record[0], record[1], 0, record[2], 0, 0);
    scan.aperture = header[1];
    scan.maxRange = kMaxRange;
    scan.resizeScan(beams);
    for (size_t beam = 0; beam < beams; ++beam) {
      scan.setScanRange(beam, record[3 + beam]);
      scan.setScanRangeValidity(beam, record[3 + beam] < kMaxRange);
    }
  }
  return log;
}

void write_states(const mrpt::maps::COccupancyGridMap2D& map, const char* path) {
  std::ofstream file(path, std::ios::binary);
  for (unsigned y = 0; y < map.getSizeY(); ++y) {
    for (unsigned x = 0; x < map.getSizeX(); ++x) {
      const float free = map.getCell(x, y);
      file.put(free > 0.51f ? 0 : free < 0.49f ? 2 : 1);
    }
  }
}

}  // namespace

int main(int count, char** arguments) {
  if (count != 3) return 2;
  const auto log = read_log(arguments[1]);
  mrpt::maps::COccupancyGridMap2D map(-50, 50, -50, 50, 0.05f);
  map.insertionOptions.maxDistanceInsertion = kMaxRange;
  map.insertionOptions.considerInvalidRangesAsFreeSpace = false;
  map.insertionOptions.wideningBeamsWithDistance = false;
  map.insertObservation(log.front().scan, log.front().pose);
  write_states(map, arguments[2]);

  std::vector<double> times;
  for (int run = 0; run < 7; ++run) {
    const auto start = std::chrono::steady_clock::now();
    for (const auto& [pose, scan] : log) map.insertObservation(scan, pose);
    times.push_back(std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  std::sort(times.begin(), times.end());
  std::printf("{\"seconds\": %.9f}\n", times[times.size() / 2] / double(log.size()));
}
