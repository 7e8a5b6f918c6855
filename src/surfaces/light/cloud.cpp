#include "surfaces/light/cloud.h"

#include <algorithm>
#include <cmath>

#include "core/random.h"
#include "scene/enlarge.h"
#include "surfaces/relief.h"

namespace whiteout {

// The cloud is a shell over the Earth, so its pattern crowds towards the horizon and fades there.
CloudPattern::CloudPattern(const Scene& scene, const Weather& weather) {
  constexpr double kCellRad = 0.008;
  constexpr double kThroughFogM = 120;  // of its depth, the part that hides the pattern
  constexpr float kShellCurvature = 0.12F;
  constexpr float kTileHeights = 20;  // the pattern's repeat, over the cloud's height
  constexpr float kFinestOfTile = 0.01F;
  constexpr float kPerDeviation = 1.6F;  // of what is left without the finest octaves
  constexpr float kFadesUnderSine = 0.07F;
  const auto stops = static_cast<float>(weather.overcast * weather.cloud_contrast *
                                        std::exp(-kThroughFogM * fog_extinction_per_m(weather.fog)[1]));
  if (stops < 0.01F) return;
  step_.y = std::clamp(cvRound(kCellRad * scene.camera.fx), 1, 8);
  step_.x = step_.y > 4 ? 16 : std::min(2 * step_.y, 6);  // which enlarge_row() does fast
  gains_.create(scene.image.rows / step_.y + 1, scene.image.cols / step_.x + 1);
  const Intrinsics k = scene.camera.scaled(1.0 / step_.x, 1.0 / step_.y);
  const RayMap rays(scene.lens, scene.camera, scene.image.size());
  const Eigen::Matrix3f world_from_camera = scene.motion.world_from_camera.linear().cast<float>();
  Random random(hash_of(weather.seed, scene.motion.sequence, hash_bytes("cloud")));
  const cv::Point2f origin{random.uniform(), random.uniform()};
  for (int y = 0; y < gains_.rows; ++y) {
    for (int x = 0; x < gains_.cols; ++x) {
      const Eigen::Vector3f ray = (world_from_camera * rays.at(k, x, y)).normalized();
      gains_(y, x) = 1;
      if (ray.z() <= 0) continue;
      const float tiles = 1 / (kTileHeights * (ray.z() + kShellCurvature));
      const float footprint = tiles * static_cast<float>(kCellRad) / (ray.z() + kShellCurvature);
      const float pattern =
          relief_at(origin + cv::Point2f(ray.x(), ray.y()) * tiles, std::max(footprint, kFinestOfTile))
              .height;
      gains_(y, x) = std::exp2(stops * kPerDeviation * pattern * ray.z() / (ray.z() + kFadesUnderSine));
    }
  }
}

void CloudPattern::of_row(int y, std::span<float> gains, int px_each) const {
  if (is_flat()) {
    std::ranges::fill(gains, 1.0F);
  } else {
    enlarge_row(gains_, {step_.x / px_each, step_.y}, y, 1, gains);
  }
}

}  // namespace whiteout
