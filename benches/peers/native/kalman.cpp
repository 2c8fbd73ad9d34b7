// The textbook Kalman filter on Eigen's fixed-size matrices: kalman STATES POSITIONS_FILE.
#include <Eigen/Dense>
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <string>
#include <vector>

using Positions = std::vector<Eigen::Vector2d>;

template <int N> struct Problem {
  using Square = Eigen::Matrix<double, N, N>;
  using State = Eigen::Matrix<double, N, 1>;
  Square F = Square::Zero(), Q = Square::Zero();
  Eigen::Matrix<double, 2, N> H = Eigen::Matrix<double, 2, N>::Identity();
  Eigen::Matrix2d R = 0.04 * Eigen::Matrix2d::Identity();

  // White noise of density 1 on the highest derivative, over 0.1 s.
  Problem() {
    const double dt = 0.1, factorial[] = {1, 1, 2};
    for (int row = 0; row < N; ++row)
      for (int column = row % 2; column < N; column += 2) {
        const int i = N / 2 - 1 - row / 2, j = N / 2 - 1 - column / 2;
        if (i >= j) F(row, column) = std::pow(dt, i - j) / factorial[i - j];
        Q(row, column) = std::pow(dt, i + j + 1) / (factorial[i] * factorial[j] * (i + j + 1));
      }
  }

  __attribute__((noipa)) State run(const Positions &positions) const {
    State x = State::Zero();
    Square P = Square::Identity();
    for (const auto &z : positions) {
      x = F * x;
      P = F * P * F.transpose() + Q;
      const Eigen::Matrix<double, N, 2> cross = P * H.transpose();
      const Eigen::Matrix<double, N, 2> K = cross * (H * cross + R).inverse();
      x += K * (z - H * x);
      P = (Square::Identity() - K * H) * P;
    }
    return x;
  }
};

template <int N> void report(const Positions &positions) {
  const Problem<N> problem;
  auto mean = problem.run(positions);
  std::vector<double> seconds(101);
  for (double &time : seconds) {
    const auto start = std::chrono::steady_clock::now();
    mean = problem.run(positions);
    time = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }
  std::sort(seconds.begin(), seconds.end());
  std::printf("{\"seconds\": %g, \"mean\": [", seconds[seconds.size() / 2] / positions.size());
  for (int i = 0; i < N; ++i) std::printf("%.17g%s", mean[i], i + 1 < N ? ", " : "]}\n");
}

int main(int count, char **arguments) {
  if (count != 3) return 2;
  Positions positions;
  std::ifstream file(arguments[2]);
  for (double x, y; file >> x >> y;) positions.emplace_back(x, y);
  std::string(arguments[1]) == "4" ? report<4>(positions) : report<6>(positions);
}
