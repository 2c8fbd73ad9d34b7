// OctoMap's side: `octomap SCAN.bin OURS.bt DISCRETIZE` inserts a KITTI scan into a new tree, opens
// the file that Clearway wrote from the same scan, and prints one JSON line.

#include <octomap/octomap.h>

#include <chrono>
#include <cstdio>
#include <fstream>

namespace {

constexpr double kResolution = 0.2;
constexpr double kMaxRange = 50.0;

struct Overlap {
  long voxels = 0;
  long shared = 0;
};

// The occupied (or free) voxels of `tree`, and how many are the same in `other`.
Overlap overlap(octomap::OcTree& tree, const octomap::OcTree& other, bool occupied) {
  tree.expand();
  Overlap result;
  for (auto leaf = tree.begin_leafs(); leaf != tree.end_leafs(); ++leaf) {
    if (tree.isNodeOccupied(*leaf) != occupied) continue;
    const auto* twin = other.search(leaf.getKey());
    result.voxels += 1;
    result.shared += twin != nullptr && other.isNodeOccupied(twin) == occupied;
  }
  return result;
}

double intersection_over_union(octomap::OcTree& a, octomap::OcTree& b, bool occupied) {
  const Overlap first = overlap(a, b, occupied), second = overlap(b, a, occupied);
  return double(first.shared) / double(first.voxels + second.voxels - first.shared);
}

}  // namespace

int main(int count, char** arguments) {
  if (count != 4) return 2;
  octomap::Pointcloud cloud;
  std::ifstream scan(arguments[1], std::ios::binary);
  for (float point[4]; scan.read(reinterpret_cast<char*>(point), sizeof point);) {
    cloud.push_back(point[0], point[1], point[2]);
  }

  octomap::OcTree tree(kResolution);
  const bool discretize = arguments[3][0] == '1';
  const auto start = std::chrono::steady_clock::now();
  tree.insertPointCloud(cloud, octomap::point3d(0, 0, 0), kMaxRange, false, discretize);
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
  const size_t bytes = tree.memoryUsage();

  octomap::OcTree ours(1.0);
  if (!ours.readBinary(arguments[2]) || ours.getResolution() != kResolution) return 1;
  std::printf("{\"seconds\": %.9f, \"bytes\": %zu, \"occupied\": %.6f, \"free\": %.6f}\n",
              time.count(), bytes, intersection_over_union(tree, ours, true),
              intersection_over_union(tree, ours, false));
}
