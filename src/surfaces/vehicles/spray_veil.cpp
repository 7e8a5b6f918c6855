#include "surfaces/vehicles/spray_veil.h"

#include <algorithm>

#include "surfaces/vehicles/traffic.h"

namespace whiteout {
namespace {

// NOLINTNEXTLINE(performance-unnecessary-value-param)
WHITEOUT_WIDE_LOOPS void dim_by_puff(const PuffView puff, cv::Range columns, float centre, float per_pixel,
                                     float down, const float* depth_m, float* __restrict transmittance) {
  for (int x = columns.start; x < columns.end; ++x) {
    const float end = depth_m[x] < kSkyFromM ? depth_m[x] : kSkyFromM;
    transmittance[x] *= wide::decay(
        wide::min(puff.optical_depth((static_cast<float>(x) - centre) * per_pixel, down, 1, end), 50));
  }
}

}  // namespace

SprayVeil::SprayVeil(const Scene& scene, const Weather& weather) : camera_(scene.camera) {
  constexpr float kDeviations = 3.2F;  // beyond which a puff does not show
  constexpr float kNearestM = 0.3F;
  for (SprayPuff puff : spray_of(scene, weather)) {
    const Eigen::Vector3d centre = puff.centre_m.cast<double>();
    puff.centre_m = scene.lens.apparent(centre).value_or(centre).cast<float>();
    const Eigen::Matrix3f extent_m = kDeviations * puff.to_deviations.inverse();
    Eigen::AlignedBox2d bounds;
    for (int i = 0; i < 8; ++i) {
      const Eigen::Vector3f corner =
          puff.centre_m + extent_m * Eigen::Vector3f(i % 2 == 0 ? -1 : 1, i % 4 < 2 ? -1 : 1, i < 4 ? -1 : 1);
      const double z = std::max(corner.z(), kNearestM);
      bounds.extend(Eigen::Vector2d(camera_.cx + camera_.fx * corner.x() / z,
                                    camera_.cy + camera_.fy * corner.y() / z));
    }
    puffs_.emplace_back(
        puff, cv::Rect2d(bounds.min().x(), bounds.min().y(), bounds.sizes().x(), bounds.sizes().y()) &
                  cv::Rect2d({}, cv::Size2d(scene.image.size())));
    puffs_.back().second &= cv::Rect({}, scene.image.size());
  }
}

bool SprayVeil::transmittance_of_row(int y, const float* depth_m, std::span<float> transmittance) const {
  bool has_any = false;
  const auto [centre, per_pixel, down] =
      as_floats({camera_.cx, 1 / camera_.fx, (y - camera_.cy) / camera_.fy});
  for (const auto& [puff, area] : puffs_) {
    if (y < area.y || y >= area.br().y) continue;
    if (!std::exchange(has_any, true)) std::ranges::fill(transmittance, 1.0F);
    dim_by_puff(puff, {area.x, area.br().x}, centre, per_pixel, down, depth_m, transmittance.data());
  }
  return has_any;
}

float SprayVeil::transmittance_at(cv::Point2f pixel, float depth_m) const {
  const auto [x, y, z] =
      as_floats({(pixel.x - camera_.cx) / camera_.fx, (pixel.y - camera_.cy) / camera_.fy, 1});
  float depth = 0;
  for (const auto& [puff, area] : puffs_) depth += puff.optical_depth(x, y, z, depth_m);
  return std::exp(-depth);
}

}  // namespace whiteout
