#include "depth/lidar_timing.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "depth/grid.h"

namespace whiteout {
namespace {

constexpr double kRadiansPerSecond = 20 * CV_PI;
constexpr double kTownMPerS = 8;
constexpr int kTravels = 28;
using TravelScores = std::array<float, kTravels>;

// From 5 m/s in reverse to 135 km/h.
float travel_at(int index) { return 0.025F * static_cast<float>(index - 3); }

constexpr int kRun = 3;

bool is_within(const cv::Vec3f& a, const cv::Vec3f& b, float slope) {
  return std::abs(a[0] * b[2] - b[0] * a[2]) < slope * a[2] * b[2];
}

// Whether points[i] is the last return of a solid surface, going along its ring by `step`. Leaves give no
// run of like returns, and grass no wide gap behind them.
bool is_outline(const std::vector<cv::Vec3f>& points, std::ptrdiff_t i, int step) {
  const cv::Vec3f& point = points[i];
  for (int k = 1; k <= kRun; ++k) {
    const cv::Vec3f& outer = points[i + k * step];
    const cv::Vec3f& inner = points[i - k * step];
    if (outer[2] < 1.25F * point[2] && is_within(point, outer, 0.03F)) return false;
    if (std::abs(inner[2] - point[2]) > 0.04F * point[2] || !is_within(point, inner, 0.015F)) return false;
  }
  return point[1] < 1.2F;  // clear of the road
}

// What one half of the image says.
struct TravelVotes {
  TravelScores scores{};
  int outlines = 0;

  [[nodiscard]] TravelScores likelihoods() const {
    const float noise = 0.15F * std::sqrt(static_cast<float>(outlines) + 20);
    TravelScores result;
    std::ranges::transform(scores, result.begin(), [noise, best = std::ranges::max(scores)](float score) {
      return std::exp((score - best) / noise);
    });
    return result;
  }
};

// How far the image's edge under the point stands out, for each travel. It is summed over three rows, as an
// upright edge keeps its sign and leaves do not.
void add_votes(const cv::Vec3f& point, const cv::Mat3b& image, const Intrinsics& camera, TravelVotes& votes) {
  constexpr int kRowsApart = 3;
  std::array<std::optional<float>, kTravels> edges;  // none where the point leaves the image
  float sum = 0;
  int seen = 0;
  for (int i = 0; i < kTravels; ++i) {
    const cv::Vec3f moved = at_exposure(point, {travel_at(i), travel_at(i)});
    const double x = camera.cx + camera.fx * moved[0] / moved[2];
    const double y = camera.cy + camera.fy * moved[1] / moved[2];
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

cv::Vec3f at_exposure(const cv::Vec3f& point, SweepTravel travel) {
  const float slope = point[0] / point[2];
  const float azimuth = slope / (1 + 0.28F * slope * slope);  // the arc tangent, to 0.01 within the view
  return {point[0], point[1], point[2] + (slope < 0 ? travel.left : travel.right) * azimuth};
}

SweepTravel find_sweep_travel(const std::vector<cv::Vec3f>& points, const cv::Mat3b& image,
                              const Intrinsics& camera, std::optional<double> speed_m_per_s) {
  TravelVotes left;
  TravelVotes right;
  for (std::ptrdiff_t i = kRun; i + kRun < std::ssize(points); ++i) {
    const cv::Vec3f& point = points[i];
    if (point[2] > 25 || std::abs(point[0]) < 0.2F * point[2]) continue;  // these hardly move
    if (is_outline(points, i, 1) || is_outline(points, i, -1))
      add_votes(point, image, camera, point[0] < 0 ? left : right);
  }
  // A mean by likelihood does not jump from frame to frame as a peak would.
  const float guess = std::clamp(static_cast<float>(speed_m_per_s.value_or(kTownMPerS) / kRadiansPerSecond),
                                 travel_at(0), travel_at(kTravels - 1));
  const float doubt = speed_m_per_s ? 0.06F : 0.1F;
  constexpr float kHalvesApart = 0.07F;
  const TravelScores on_left = left.likelihoods();
  const TravelScores on_right = right.likelihoods();
  cv::Vec3f sums;
  for (int i = 0; i < kTravels; ++i) {
    for (int j = 0; j < kTravels; ++j) {
      const float a = travel_at(i);
      const float b = travel_at(j);
      const float prior = std::exp(-std::abs((a + b) / 2 - guess) / doubt - std::abs(a - b) / kHalvesApart);
      sums += prior * on_left[i] * on_right[j] * cv::Vec3f(a, b, 1);
    }
  }
  return {sums[0] / sums[2], sums[1] / sums[2]};
}

}  // namespace whiteout
