#include "depth/sensors/lidar_timing.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace whiteout {
namespace {

constexpr int kTravels = 41;
using TravelScores = std::array<float, kTravels>;

// Up to 110 km/h at 10 turns a second, either way round.
float travel_at(int index) { return 0.025F * static_cast<float>(index) - 0.5F; }

// Whether the cell holds the last return of a solid surface, going along the row by `step`. Leaves give no
// run of like returns, and grass no wide gap behind them.
bool is_outline(const cv::Mat1f& inverse_depth, cv::Point cell, int step, int run) {
  const float own = inverse_depth(cell);
  int alike = 0;
  for (int y = cell.y - 1; y <= cell.y + 1; ++y) {
    const float* const row = &inverse_depth(y, cell.x);
    for (int i = 1; i <= run; ++i) {
      if (row[i * step] > 0.8F * own) return false;
      alike += i <= run / 2 && std::abs(row[-i * step] - own) < 0.04F * own ? 1 : 0;
    }
  }
  return alike > 0;
}

// What one half of the image says.
struct TravelVotes {
  TravelScores scores{};
  int outlines = 0;

  [[nodiscard]] TravelScores likelihoods() const {
    const float noise = 0.15F * std::sqrt(static_cast<float>(outlines) + 20);
    TravelScores result;
    std::ranges::transform(scores, result.begin(), [noise, best = std::ranges::max(scores)](float score) {
      return std::exp(std::max((score - best) / noise, -20.0F));
    });
    return result;
  }
};

// How far the image's edge beside the point stands out, for each travel. It is summed over three rows, as an
// upright edge keeps its sign and leaves do not.
void add_votes(const Eigen::Vector3f& point, double aside_px, const cv::Mat3b& image, const Grid& grid,
               TravelVotes& votes) {
  constexpr int kRowsApart = 3;
  const Intrinsics camera = grid.camera.scaled(grid.step.x, grid.step.y);
  std::array<std::optional<float>, kTravels> edges;  // none where the point leaves the image
  float sum = 0;
  int seen = 0;
  for (int i = 0; i < kTravels; ++i) {
    const Eigen::Vector3f moved = at_exposure(point, {travel_at(i), travel_at(i)});
    const double x = camera.cx + camera.fx * moved.x() / moved.z() + aside_px;
    const double y = camera.cy + camera.fy * moved.y() / moved.z();
    if (!(x > 2 && y > kRowsApart && x < image.cols - 3 && y < image.rows - 1 - kRowsApart)) continue;
    cv::Vec3i step;
    for (const int down : {-kRowsApart, 0, kRowsApart}) {
      const cv::Vec3b* at = &image(cvRound(y) + down, cvRound(x));
      step += cv::Vec3i(at[2]) - cv::Vec3i(at[-2]);
    }
    sum += edges[i].emplace(
        std::sqrt(static_cast<float>(std::abs(step[0]) + std::abs(step[1]) + std::abs(step[2])) / 3));
    ++seen;
  }
  if (2 * seen < kTravels) return;
  const float mean = sum / static_cast<float>(seen);
  for (int i = 0; i < kTravels; ++i) votes.scores[i] += (edges[i].value_or(mean) - mean) / (mean + 2);
  ++votes.outlines;
}

}  // namespace

Eigen::Vector3f at_exposure(const Eigen::Vector3f& point, SweepTravel travel) {
  const float slope = point.x() / point.z();
  const float azimuth = slope / (1 + 0.28F * slope * slope);  // the arc tangent, to 0.01 within 45 degrees
  return {point.x(), point.y(), point.z() + (slope < 0 ? travel.left : travel.right) * azimuth};
}

SweepTravel find_sweep_travel(const std::vector<Eigen::Vector3f>& points, const SparseDepth& projected,
                              cv::Size2f spacing, const cv::Mat3b& image, const Grid& grid) {
  TravelVotes left;
  TravelVotes right;
  const int run = cvRound(2 * spacing.width + 2);
  const cv::Rect inner(run, 1, grid.size().width - 2 * run, grid.size().height - 2);
  for (const Eigen::Vector3f& point : points) {
    if (point.z() > 25 || std::abs(point.x()) < 0.2F * point.z()) continue;  // these hardly move
    const std::optional<cv::Point> cell = grid.cell_of(point);
    if (!cell || !inner.contains(*cell)) continue;
    for (const int step : {-1, 1}) {
      if (is_outline(projected.inverse_depth, *cell, step, run))
        add_votes(point, step * 0.2 * spacing.width * grid.step.x, image, grid, point.x() < 0 ? left : right);
    }
  }
  // A mean by likelihood does not jump from frame to frame as a peak would.
  const TravelScores on_left = left.likelihoods();
  const TravelScores on_right = right.likelihoods();
  cv::Vec3f sums;
  for (int i = 0; i < kTravels; ++i) {
    for (int j = 0; j < kTravels; ++j) {
      const float a = travel_at(i);
      const float b = travel_at(j);
      const float prior = std::exp(-std::abs(a + b) / 2 / 0.06F - std::abs(a - b) / 0.07F);
      sums += prior * on_left[i] * on_right[j] * cv::Vec3f(a, b, 1);
    }
  }
  return {sums[0] / sums[2], sums[1] / sums[2]};
}

}  // namespace whiteout
