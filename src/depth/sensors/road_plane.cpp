#include "depth/sensors/road_plane.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <functional>

#include "core/random.h"

namespace whiteout {
namespace {

struct Sample {
  int x;
  int y;
  float value;
};

// Known cells in the lower middle of the view, where a car sees road.
std::vector<Sample> road_samples(const SparseDepth& depth, const Intrinsics& camera, double horizon_row) {
  std::vector<Sample> samples;
  const cv::Size size = depth.confidence.size();
  for (auto y = static_cast<int>(std::clamp<double>(horizon_row + 0.03 * camera.fy, 0, size.height));
       y < size.height; ++y) {
    const double half_width = 3 * (y - horizon_row) * camera.fx / camera.fy;
    for (int x = y % 3; x < size.width; x += 3) {
      if (depth.confidence(y, x) > 0 && std::abs(x - camera.cx) < half_width)
        samples.push_back({x, y, depth.inverse_depth(y, x)});
    }
  }
  constexpr std::size_t kEnough = 900;
  if (samples.size() <= kEnough) return samples;
  std::vector<Sample> fewer;
  fewer.reserve(kEnough);
  for (std::size_t i = 0; i < kEnough; ++i) fewer.push_back(samples[i * samples.size() / kEnough]);
  return fewer;
}

// Least squares with weights.
class PlaneFit {
 public:
  void add(const Sample& sample, double weight) {
    const Eigen::Vector3d at(sample.x, sample.y, 1);
    normal_ += weight * at * at.transpose();
    right_ += weight * sample.value * at;
  }
  [[nodiscard]] Plane plane() const {
    const Eigen::Vector3f p = normal_.ldlt().solve(right_).cast<float>();
    return {p.x(), p.y(), p.z()};
  }

 private:
  Eigen::Matrix3d normal_ = Eigen::Matrix3d::Zero();
  Eigen::Vector3d right_ = Eigen::Vector3d::Zero();
};

float biweight(float r) {
  const float rest = r * r < 1 ? 1 - r * r : 0;
  return rest * rest;
}

// The same samples, laid out for vector instructions.
struct SampleColumns {
  std::vector<int> x;
  std::vector<int> y;
  std::vector<float> value;

  explicit SampleColumns(const std::vector<Sample>& samples) {
    for (const Sample& sample : samples) {
      x.push_back(sample.x);
      y.push_back(sample.y);
      value.push_back(sample.value);
    }
  }
};

// In whole thousandths, which can be summed in any order.
template <typename Rise>
float score_of(const Plane plane, const SampleColumns& samples, const Rise rise) {
  int sum = 0;
  for (std::size_t i = 0; i < samples.value.size(); ++i) {
    const float over = rise(plane, {samples.x[i], samples.y[i], samples.value[i]});
    // Things stand on a road; little lies under it.
    sum += static_cast<int>(1000 * biweight(over)) - (over < -2 ? 500 : 0);
  }
  return static_cast<float>(sum) / 1000;
}

// Random sampling finds the plane, and reweighting then settles it, so that the draw leaves no trace and
// neighbouring frames agree. `rise` gives a sample's height over a plane, in tolerances.
template <typename Rise>
std::optional<Plane> fit(const std::vector<Sample>& samples, const std::function<bool(const Plane&)>& is_road,
                         const Rise& rise) {
  if (samples.size() < 30) return std::nullopt;
  const auto weight = [&](const Plane& plane, const Sample& sample) { return biweight(rise(plane, sample)); };
  const SampleColumns columns(samples);
  Random random(0);
  Plane best;
  float best_score = 0.1F * static_cast<float>(samples.size());
  for (int trial = 0; trial < 80; ++trial) {
    PlaneFit three;
    for (int i = 0; i < 3; ++i) three.add(samples[random.below(static_cast<int>(samples.size()))], 1);
    const Plane plane = three.plane();
    if (!is_road(plane)) continue;
    const float score = score_of(plane, columns, rise);
    if (score > best_score) std::tie(best, best_score) = std::pair(plane, score);
  }
  for (int round = 0; round < 6 && is_road(best); ++round) {
    PlaneFit all;
    for (const Sample& sample : samples) all.add(sample, weight(best, sample));
    best = all.plane();
  }
  return is_road(best) ? std::optional(best) : std::nullopt;
}

}  // namespace

std::optional<Plane> fit_road_plane(const SparseDepth& depth, const Intrinsics& camera,
                                    std::optional<double> height_m) {
  const std::vector<Sample> samples = road_samples(depth, camera, camera.cy);
  const auto rise = [](const Plane& plane, const Sample& s) {
    return (s.value - plane.at(s.x, s.y)) / (0.05F * s.value + 0.001F);
  };
  const auto between = [&](double lowest_m, double highest_m) {
    const auto is_road = [&](const Plane& plane) {
      const double height = plane.height_m(camera);
      return height > lowest_m && height < highest_m &&
             plane.up(camera).y() < -0.95;  // within 18 degrees of level
    };
    return fit(samples, is_road, rise);
  };
  const std::optional<Plane> expected = height_m ? between(0.75 * *height_m, 1.25 * *height_m) : std::nullopt;
  return expected ? expected : between(0.2, 12);
}

std::optional<Plane> fit_relative_road_plane(const SparseDepth& depth, const Intrinsics& camera,
                                             double horizon_row) {
  const auto is_road = [](const Plane& plane) {
    return plane.per_y > 0 && std::abs(plane.per_x) < 0.15F * plane.per_y;
  };
  const auto rise = [horizon = static_cast<float>(horizon_row)](const Plane& plane, const Sample& s) {
    return (s.value - plane.at(s.x, s.y)) / (plane.per_y * (0.05F * (static_cast<float>(s.y) - horizon) + 1));
  };
  return fit(road_samples(depth, camera, horizon_row), is_road, rise);
}

RoadView view_of_road(const SparseDepth& depth, const Intrinsics& camera,
                      const std::function<double(float, int, int)>& reading) {
  const auto is_road = [&](const Plane& plane) { return plane.per_y > 0 && plane.up(camera).y() < -0.95; };
  const auto rise = [](const Plane& plane, const Sample& s) {
    return (s.value - plane.at(s.x, s.y)) / (0.04F * s.value + 0.5F * plane.per_y);
  };
  std::vector<Sample> samples = road_samples(depth, camera, camera.cy);
  for (Sample& s : samples) {
    if (reading && s.value > 0) s.value = static_cast<float>(reading(s.value, s.x, s.y));
  }
  const std::optional<Plane> road = fit(samples, is_road, rise);
  if (!road) return {};
  RoadView view{.height_m = road->height_m(camera)};
  const double share = 1 / static_cast<double>(samples.size());
  for (const Sample& s : samples) {
    view.support += share * biweight(rise(*road, s));
    const float on_road = road->at(s.x, s.y);
    if (on_road * view.height_m > 0.12 && s.value < 0.2F * on_road) view.pits += share;
  }
  return view;
}

}  // namespace whiteout
