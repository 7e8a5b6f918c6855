#include "depth/ground.h"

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

Eigen::Vector3d normal_over_height(const Plane& plane, const Intrinsics& k) {
  return {plane.per_x * k.fx, plane.per_y * k.fy, plane.offset + plane.per_x * k.cx + plane.per_y * k.cy};
}

// Known cells in the lower middle of the view, where a car sees road.
std::vector<Sample> road_samples(const Cue& cue, const Intrinsics& camera, double horizon_row) {
  std::vector<Sample> samples;
  const cv::Size size = cue.confidence.size();
  for (auto y = static_cast<int>(std::clamp<double>(horizon_row + 0.03 * camera.fy, 0, size.height));
       y < size.height; ++y) {
    const double half_width = 3 * (y - horizon_row) * camera.fx / camera.fy;
    for (int x = y % 3; x < size.width; x += 3) {
      if (cue.confidence(y, x) > 0 && std::abs(x - camera.cx) < half_width)
        samples.push_back({x, y, cue.inverse_depth(y, x)});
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

// Random sampling finds the plane, and reweighting then settles it, so that the draw leaves no trace and
// neighbouring frames agree. `rise` gives a sample's height over a plane, in tolerances.
template <typename Rise>
std::optional<Plane> fit(const std::vector<Sample>& samples, const std::function<bool(const Plane&)>& is_road,
                         const Rise& rise) {
  if (samples.size() < 30) return std::nullopt;
  const auto weight = [&](const Plane& plane, const Sample& sample) {
    const float r = rise(plane, sample);
    return std::abs(r) < 1 ? (1 - r * r) * (1 - r * r) : 0;
  };
  Random random(0);
  Plane best;
  float best_score = 0.1F * static_cast<float>(samples.size());
  for (int trial = 0; trial < 80; ++trial) {
    PlaneFit three;
    for (int i = 0; i < 3; ++i) three.add(samples[random.below(static_cast<int>(samples.size()))], 1);
    const Plane plane = three.plane();
    if (!is_road(plane)) continue;
    float score = 0;
    // Things stand on a road; little lies under it.
    for (const Sample& sample : samples)
      score += weight(plane, sample) - (rise(plane, sample) < -2 ? 0.5F : 0);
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

double Plane::height_m(const Intrinsics& camera) const {
  return 1 / normal_over_height(*this, camera).norm();
}

Eigen::Vector3d Plane::up(const Intrinsics& camera) const {
  return -normal_over_height(*this, camera).normalized();
}

Eigen::Isometry3d Plane::from_camera(const Intrinsics& camera) const {
  return level_axes(up(camera), height_m(camera));
}

Eigen::Isometry3d level_axes(const Eigen::Vector3d& up, double camera_height_m) {
  const Eigen::Vector3d left =
      up.cross(Eigen::Vector3d::UnitZ() + 1e-6 * Eigen::Vector3d::UnitY()).normalized();
  Eigen::Isometry3d from_camera(Eigen::Translation3d(0, 0, camera_height_m));
  from_camera.linear() << left.cross(up).transpose(), left.transpose(), up.transpose();
  return from_camera;
}

cv::Mat1b above_horizon(Plane ground, cv::Size size) {
  cv::Mat1b mask(size);
  for (int y = 0; y < size.height; ++y) {
    uchar* row = mask[y];
    for (int x = 0; x < size.width; ++x) row[x] = ground.at(x, y) < 0 ? 255 : 0;
  }
  return mask;
}

Grid down_to_horizon(const Grid& grid, const Plane& ground) {
  const float lowest = std::max(ground.horizon_at(0), ground.horizon_at(grid.size().width)) + 12;
  return top_of(grid, static_cast<int>(std::clamp(lowest, 1.0F, static_cast<float>(grid.size().height))));
}

Plane level_ground(const Intrinsics& camera, double height_m, double pitch_rad) {
  const double per_y = std::cos(pitch_rad) / (camera.fy * height_m);
  return {0, static_cast<float>(per_y),
          static_cast<float>(std::sin(pitch_rad) / height_m - per_y * camera.cy)};
}

std::optional<Plane> fit_ground(const Cue& cue, const Intrinsics& camera, std::optional<double> height_m) {
  const auto is_road = [&](const Plane& plane) {
    const Eigen::Vector3d down = normal_over_height(plane, camera);
    const double height = 1 / down.norm();
    const bool is_at_height =
        height_m ? std::abs(height / *height_m - 1) < 0.25 : height > 0.2 && height < 12;
    return is_at_height && down.y() * height > 0.95;  // within 18 degrees of level
  };
  const auto rise = [](const Plane& plane, const Sample& s) {
    return (s.value - plane.at(s.x, s.y)) / (0.05F * s.value + 0.001F);
  };
  return fit(road_samples(cue, camera, camera.cy), is_road, rise);
}

std::optional<Plane> find_ground(const Cue& cue, const Intrinsics& camera, std::optional<double> height_m) {
  const std::optional<Plane> expected = fit_ground(cue, camera, height_m);
  return expected || !height_m ? expected : fit_ground(cue, camera, std::nullopt);
}

std::optional<Plane> fit_relative_ground(const Cue& cue, const Intrinsics& camera, double horizon_row) {
  const auto is_road = [](const Plane& plane) {
    return plane.per_y > 0 && std::abs(plane.per_x) < 0.15F * plane.per_y;
  };
  const auto rise = [horizon = static_cast<float>(horizon_row)](const Plane& plane, const Sample& s) {
    return (s.value - plane.at(s.x, s.y)) / (plane.per_y * (0.05F * (static_cast<float>(s.y) - horizon) + 1));
  };
  return fit(road_samples(cue, camera, horizon_row), is_road, rise);
}

}  // namespace whiteout
