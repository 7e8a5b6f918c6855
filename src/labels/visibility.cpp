#include "labels/visibility.h"

#include <algorithm>
#include <cmath>

namespace whiteout {
namespace {

constexpr double kTiny = 1e-9;

// By its green, which is most of it.
int level_at(const cv::Mat& image, cv::Point at) {
  const int index = at.x * image.channels() + image.channels() / 3;
  return image.depth() == CV_8U ? image.ptr(at.y)[index] : image.ptr<ushort>(at.y)[index] / 257;
}

// Differences in level shrink as a mid grey's level does.
double darkness_share(const Rendering& rendering) {
  constexpr double kMidGrey = 0.18;
  return 1 - srgb_from_linear(std::min(rendering.gain, 1.0) * kMidGrey) / srgb_from_linear(kMidGrey);
}

// What the photograph had clipped already is not the weather's doing.
float glare_share(cv::Point at, int clear_level, int level, const Rendering& rendering) {
  constexpr int kNearlyWhite = 240;
  if (level == 255 && clear_level < kNearlyWhite) return 1;
  if (rendering.glare.empty()) return 0;
  return std::clamp(rendering.glare(at) / std::max(linear_levels()[level], linear_levels()[1]), 0.0F, 1.0F);
}

class ObjectSums {
 public:
  ObjectSums(const Scene& scene, const Rendering& rendering) : scene_(scene), rendering_(rendering) {}

  // `may_be_ground` is for the foot of a box, where snow may lie before the object and not on it.
  void add(cv::Point at, bool may_be_ground = false) {
    if (!may_be_ground && !rendering_.cover.empty()) cover_ += cv::Vec2d(rendering_.cover(at), 1);
    const int clear_level = level_at(scene_.image, at);
    const int level = level_at(rendering_.image, at);
    const float clear = linear_levels()[clear_level];
    ++count_;
    nearness_ += 1 / scene_.depth_m(at);
    transmittance_ += rendering_.transmittance(at);
    flakes_ += rendering_.flakes(at);
    seen_ += rendering_.transmittance(at) * (1 - rendering_.flakes(at));
    glare_ += glare_share(at, clear_level, level, rendering_);
    clear_ += clear;
    clear_squares_ += clear * clear;
    weathered_ += linear_levels()[level];
  }

  [[nodiscard]] double count() const { return count_; }

  // The veil scales differences by what gets through, and raises the level that they stand against.
  [[nodiscard]] Visibility mean() const {
    Visibility mean{.darkness_share = darkness_share(rendering_)};
    if (count_ == 0) return mean;
    mean.transmittance = transmittance_ / count_;
    mean.flake_share = flakes_ / count_;
    mean.cover_share = cover_[0] / std::max(cover_[1], 1.0);
    mean.glare_share = glare_ / count_;
    const double through = seen_ / count_ * (1 - mean.cover_share);
    mean.noise_share = noise_share(through);
    const double recorded = through * (1 - mean.darkness_share) * (1 - mean.noise_share);
    mean.visibility = recorded * (1 - mean.glare_share);
    const double dimming = (rendering_.gain * clear_ + kTiny) / (weathered_ + kTiny);
    mean.contrast = std::min(recorded * dimming, 1 - mean.glare_share);
    mean.depth_m = count_ / (nearness_ + kTiny);
    return mean;
  }

 private:
  // By Johnson's criteria it takes four cycles across an object to recognise it, so noise averages out within
  // each of eight by eight parts.
  [[nodiscard]] double noise_share(double through) const {
    constexpr double kParts = 64;
    constexpr double kLeastContrast = 0.1;  // a plain object still has its outline
    const double variance = (rendering_.noise.shot * weathered_ / count_ + rendering_.noise.read) /
                            std::max(count_ / kParts, 1.0);
    if (variance == 0) return 0;
    const double clear = clear_ / count_;
    const double detail =
        std::sqrt(std::max(clear_squares_ / count_ - clear * clear, std::pow(kLeastContrast * clear, 2)));
    const double signal = rendering_.gain * through * detail;
    return 1 - signal / std::sqrt(signal * signal + variance);
  }

  const Scene& scene_;
  const Rendering& rendering_;
  double count_ = 0;
  double nearness_ = 0;
  double transmittance_ = 0;
  double flakes_ = 0;
  cv::Vec2d cover_;  // its sum and count
  double seen_ = 0;
  double glare_ = 0;
  double clear_ = 0;
  double clear_squares_ = 0;
  double weathered_ = 0;
};

Visibility box_visibility(const LabelledBox& object, const Scene& scene, const Rendering& rendering) {
  constexpr double kDepthError = 0.1;
  constexpr double kLeastOwnShare = 0.05;
  const cv::Rect2d inside =
      (object.box + cv::Size2d(1, 1)) & cv::Rect2d(0, 0, scene.image.cols, scene.image.rows);
  const cv::Rect box(cvFloor(inside.x), cvFloor(inside.y), cvFloor(inside.width), cvFloor(inside.height));
  const double length_m =
      object.map_from_box ? object.map_from_box->linear().leftCols<2>().colwise().norm().maxCoeff() : 0;
  const double tolerance_m = length_m / 2 + kDepthError * object.depth_m;
  ObjectSums own(scene, rendering);
  for (int y = 0; y < box.height && object.depth_m > 0; ++y) {
    for (int x = 0; x < box.width; ++x) {
      const cv::Point at = box.tl() + cv::Point(x, y);
      if (std::abs(scene.depth_m(at) - object.depth_m) < tolerance_m) own.add(at, 4 * y > 3 * box.height);
    }
  }
  if (own.count() >= kLeastOwnShare * box.area() && own.count() > 0) return own.mean();
  // Where the label has no depth, or the scene's disagrees, the middle of the box shows what was rendered.
  const auto is_central = [](int at, int length) { return std::abs(4 * at + 2 - 2 * length) <= length + 1; };
  ObjectSums core(scene, rendering);
  for (int y = 0; y < box.height; ++y) {
    for (int x = 0; x < box.width && is_central(y, box.height); ++x) {
      if (is_central(x, box.width)) core.add(box.tl() + cv::Point(x, y));
    }
  }
  return core.mean();
}

}  // namespace

Visibility object_visibility(const LabelledBox& object, const Scene& scene, const Rendering& rendering) {
  const PixelMask mask = object.outline.mask(scene.image.size());
  ObjectSums own(scene, rendering);
  for (int y = 0; y < mask.area.height; ++y) {
    for (int x = 0; x < mask.area.width; ++x) {
      if (mask.pixels(y, x) != 0) own.add(mask.area.tl() + cv::Point(x, y));
    }
  }
  Visibility seen = own.count() > 0 ? own.mean() : box_visibility(object, scene, rendering);
  // A vehicle that shows only its lamps is still seen.
  constexpr double kLampsOfVehicle = 0.5;
  constexpr double kSameDepth = 1.5;
  for (const SeenLamp& lamp : rendering.lamps) {
    if (!object.box.contains(lamp.centre_px) || lamp.depth_m > kSameDepth * seen.depth_m ||
        seen.depth_m > kSameDepth * lamp.depth_m)
      continue;
    seen.visibility = std::max(seen.visibility, kLampsOfVehicle * lamp.contrast);
    seen.contrast = std::max(seen.contrast, kLampsOfVehicle * lamp.contrast);
  }
  return seen;
}

cv::Mat1f pixel_visibility(const Scene& scene, const Rendering& rendering) {
  const auto lit = static_cast<float>(1 - darkness_share(rendering));
  cv::Mat1f visibility(scene.image.size());
  for (cv::Point at; at.y < visibility.rows; ++at.y) {
    for (at.x = 0; at.x < visibility.cols; ++at.x) {
      const float glare =
          glare_share(at, level_at(scene.image, at), level_at(rendering.image, at), rendering);
      visibility(at) = rendering.transmittance(at) * (1 - rendering.flakes(at)) * lit * (1 - glare);
    }
  }
  return visibility;
}

}  // namespace whiteout
