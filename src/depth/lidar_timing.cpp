#include "depth/lidar_timing.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "depth/grid.h"

namespace whiteout {
namespace {

constexpr double kRadiansPerSecond = 20 * CV_PI;
constexpr double kTownMPerS = 8;
constexpr int kTravels = 24;
using TravelScores = std::array<float, kTravels>;

// From 5 m/s in reverse to 110 km/h.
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

// How far the image's edge under the point stands out, for each travel.
void add_votes(const cv::Vec3f& point, const cv::Mat3b& image, const Intrinsics& camera,
               TravelScores& scores) {
  TravelScores edges{};
  for (int i = 0; i < kTravels; ++i) {
    const cv::Vec3f moved = at_exposure(point, travel_at(i));
    const double x = camera.cx + camera.fx * moved[0] / moved[2];
    const double y = camera.cy + camera.fy * moved[1] / moved[2];
    if (!(x > 2 && y > 0 && x < image.cols - 3 && y < image.rows - 1)) return;
    const cv::Vec3b* at = &image(cvRound(y), cvRound(x));
    edges[i] = std::sqrt(static_cast<float>(colour_distance(at[-2], at[2])));
  }
  const float mean = std::reduce(edges.begin(), edges.end()) / kTravels;
  for (int i = 0; i < kTravels; ++i) scores[i] += (edges[i] - mean) / (mean + 2);
}

}  // namespace

cv::Vec3f at_exposure(const cv::Vec3f& point, float travel_per_radian) {
  const float slope = point[0] / point[2];
  const float azimuth = slope / (1 + 0.28F * slope * slope);  // the arc tangent, to 0.01 within the view
  return {point[0], point[1], point[2] + travel_per_radian * azimuth};
}

float find_travel_per_radian(const std::vector<cv::Vec3f>& points, const cv::Mat3b& image,
                             const Intrinsics& camera, std::optional<double> speed_m_per_s) {
  TravelScores scores{};
  int outlines = 0;
  for (std::ptrdiff_t i = kRun; i + kRun < std::ssize(points); ++i) {
    const cv::Vec3f& point = points[i];
    if (point[2] > 25 || std::abs(point[0]) < 0.2F * point[2]) continue;  // these hardly move
    if (!is_outline(points, i, 1) && !is_outline(points, i, -1)) continue;
    add_votes(point, image, camera, scores);
    ++outlines;
  }
  // A mean by likelihood does not jump from frame to frame as a peak would.
  const auto guess = static_cast<float>(speed_m_per_s.value_or(kTownMPerS) / kRadiansPerSecond);
  const float doubt = speed_m_per_s ? 0.06F : 0.1F;
  const float noise = 0.15F * std::sqrt(static_cast<float>(outlines) + 20);
  const float best = std::ranges::max(scores);
  float sum = 0;
  float total = 0;
  for (int i = 0; i < kTravels; ++i) {
    const float weight = std::exp((scores[i] - best) / noise - std::abs(travel_at(i) - guess) / doubt);
    sum += weight * travel_at(i);
    total += weight;
  }
  return sum / total;
}

}  // namespace whiteout
