// Each pixel's new level is a function of its old one, and on the ground of the shade under it, whose edges
// are the image's own. So there is no blur that could leave a halo.
#include "cover/overcast.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/parallel.h"
#include "core/ramp.h"

namespace whiteout {
namespace {

class CloudLight {
 public:
  CloudLight(const Rgb& airlight, const cv::Vec3f& tint)
      : balance_(1 / tint[0], 1, 1 / tint[2]),
        sky_(cv::Vec3d(airlight[2], airlight[1], airlight[0])),
        day_(dayness(grey_level(airlight))) {
    constexpr float kNoise = 8;  // levels; what is below is not to be lifted
    const float sky = std::max(grey_level(airlight), 1.0F);
    asphalt_ = 0.47F * sky;
    for (int level = 0; level < 256; ++level) {
      const auto own = static_cast<float>(level);
      // Shade is lifted a little, and the brightest paint stays under the sky.
      const float share = 0.92F * std::pow(own / sky, 0.85F);
      curve_[level] = sky * share / std::cbrt(1 + std::pow(share, 3.0F));
      detail_[level] = std::pow(own + kNoise, 0.8F);
      flatten_[level] = asphalt_ * std::pow((own + kNoise) / (asphalt_ + kNoise), 0.2F) / detail_[level];
    }
  }

  [[nodiscard]] const cv::Vec3f& sky() const { return sky_; }

  // Shadows go from the ground where it is `open`; the dark under a car is no cast shadow.
  [[nodiscard]] cv::Vec3f relit(const cv::Vec3f& colour, int shade, float flat, float open, float green,
                                float lamp) const {
    const cv::Vec3f balanced = colour.mul(balance_);
    const float old = 0.114F * balanced[0] + 0.587F * balanced[1] + 0.299F * balanced[2];
    const auto index = static_cast<int>(std::min(old, 255.0F));
    const float on_ground =
        std::min(detail_[static_cast<int>(std::min(colour[1], 255.0F))] * flatten_[shade], curve_[255]) *
        (1 - 0.2F * green);
    const float level = blend_of(curve_[index], on_ground, on_ground > curve_[index] ? flat * open : flat);
    const float saturation = blend_of(0.58F, 0.25F + 0.3F * green, flat) * std::min(level / (old + 1), 1.4F);
    const float share = day_ * (1 - lamp);
    cv::Vec3f result;
    for (int c = 0; c < 3; ++c)
      result[c] = blend_of(colour[c], level + saturation * (balanced[c] - old), share);
    return result;
  }

 private:
  cv::Vec3f balance_;
  cv::Vec3f sky_;
  float day_;
  float asphalt_;
  std::array<float, 256> curve_{};
  std::array<float, 256> detail_{};
  std::array<float, 256> flatten_{};
};

// Only the solid part of a pixel on the sky's edge is relit; the rest is the new sky.
cv::Vec3b relight_fringe(const CloudLight& cloud, const SkyFringe& fringe, const cv::Vec3b& colour) {
  const auto& linear = linear_levels();
  cv::Vec3f solid;
  for (int c = 0; c < 3; ++c)
    solid[c] = level_of_linear(std::max(0.0F, linear[colour[c]] - fringe.share * fringe.sky[2 - c]) /
                               std::max(1 - fringe.share, 0.05F));
  const cv::Vec3b relit = cloud.relit(solid, 0, 0, 0, 0, 0);
  const cv::Vec3b sky = cloud.sky();
  cv::Vec3b mixed;
  for (int c = 0; c < 3; ++c)
    mixed[c] = level_of_linear(blend_of(linear[relit[c]], linear[sky[c]], fringe.share));
  return mixed;
}

}  // namespace

cv::Mat3b under_cloud(const Scene& scene, const Survey& land, const Surfaces& surfaces, const Daylight& light,
                      const cv::Mat1b& openness, const cv::Mat1b& lamps, const Rgb& airlight) {
  const CloudLight cloud(airlight, land.tint);
  cv::Mat3b result(land.image.size());
  parallel_rows(result.rows, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      const cv::Vec3b* const colours = land.image[y];
      const float* const depths = scene.depth_m[y];
      for (int x = 0; x < result.cols; ++x) {
        if (depths[x] > kSkyFromM || depths[x] == 0) {
          result(y, x) = depths[x] == 0 ? colours[x] : cv::Vec3b(cloud.sky());
          continue;
        }
        const auto share = [&](const cv::Mat1b& levels) { return as_share(levels(y, x)); };
        result(y, x) =
            cloud.relit(colours[x], light.shade(y, x), share(surfaces.ground),
                        ramp(0.35F, 0.85F, share(openness)), share(surfaces.foliage), share(lamps));
      }
      if (scene.sky_fringe.empty()) continue;
      for (const SkyFringe& fringe : scene.sky_fringe[y]) {
        if (lamps(y, fringe.x) < 128) result(y, fringe.x) = relight_fringe(cloud, fringe, colours[fringe.x]);
      }
    }
  });
  return result;
}

}  // namespace whiteout
