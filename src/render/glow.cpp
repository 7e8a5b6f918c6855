#include "render/glow.h"

#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>

#include "core/numeric.h"
#include "render/ray_sums.h"

namespace whiteout {

cv::Mat3f render_glow(const Scene& scene, const Illumination& illumination) {
  const int step = std::clamp(cvRound(scene.camera.fx / 80), 4, 64);
  cv::Mat3f glow(scene.depth_m.size());
  // With a fourth channel, a colour fills one register.
  sum_along_rays<Eigen::Array4f, 6>(
      scene, {step, step}, Eigen::Array4f::Zero(),
      [&](const RayStretches& way, std::span<Eigen::Array4f> parts) {
        const Illumination::Columns light = illumination.glow(way.count, way.rays, way.from_m, way.to_m);
        for (int i = 0; i < way.count; ++i) parts[i] = {light[0][i], light[1][i], light[2][i], 0};
      },
      [&](int x, int y, const Eigen::Array4f& sum) { glow(y, x) = cv::Vec3f(sum.data()); });
  return glow;
}

Halo::Halo(const Scene& scene, const Emitter& lamp, const Medium& medium)
    : centre_(lamp.centre_px), depth_m_(lamp.depth_m), colour_(lamp.colour) {
  const Intrinsics& k = scene.camera;
  const double range_m = lamp.depth_m * k.ray_length(centre_.x, centre_.y);
  const double pixel_m = lamp.depth_m / k.fx;
  const Light point{.position_m = {0, 0, range_m},
                    .intensity = lamp.flux_px * pixel_m * pixel_m,
                    .radius_m = pixel_m * lamp.radius_px};
  const Illumination light({&point, 1}, {}, Eigen::Isometry3d::Identity(), 1, medium);
  if (light.is_dark()) return;
  const auto ray_at = [&](float off_px) {
    return Eigen::Vector3f(off_px / static_cast<float>(k.fx), 0, 1).normalized();
  };
  const auto stop_m = [&](std::size_t i) { return static_cast<float>(kStops[i] * range_m); };
  // It ends where it adds less than half a level to a dark grey, and is lowered to meet zero there.
  constexpr float kFaintest = 5e-4F;
  radius_px_ = 2 * lamp.radius_px;
  while (radius_px_ < 0.25 * k.fx &&
         light.glow(ray_at(radius_px_), 0, stop_m(kStops.size() - 1))[1] > kFaintest)
    radius_px_ *= 1.3F;
  RayStretches rings{.count = kRings + 1};
  for (int ring = 0; ring <= kRings; ++ring) {
    const Eigen::Vector3f ray = ray_at(radius_px_ * static_cast<float>(ring * ring) / (kRings * kRings));
    for (int axis = 0; axis < 3; ++axis) rings.rays[axis][ring] = ray[axis];
  }
  for (std::size_t i = 1; i < kStops.size(); ++i) {
    rings.from_m.fill(stop_m(i - 1));
    rings.to_m.fill(stop_m(i));
    const Illumination::Column parts = light.glow(rings.count, rings.rays, rings.from_m, rings.to_m)[1];
    for (int ring = 0; ring <= kRings; ++ring) sums_[ring][i] = sums_[ring][i - 1] + parts[ring];
  }
  const auto rim = sums_.back();
  for (auto& ring : sums_) std::ranges::transform(ring, rim, ring.begin(), std::minus());
  const cv::Point2f corner(radius_px_, radius_px_);
  box_ =
      cv::Rect(cv::Point(centre_ - corner), cv::Point(centre_ + corner)) & cv::Rect({}, scene.depth_m.size());
}

void Halo::add_to(int y, const float* depth_m, const RowCodec& codec, const PlanarRow& row) const {
  if (y < box_.y || y >= box_.br().y) return;
  const std::array<float, 3> colour = codec.from_linear(colour_);
  const float down = static_cast<float>(y) - centre_.y;
  for (int x = box_.x; x < box_.br().x; ++x) {
    const float across = static_cast<float>(x) - centre_.x;
    const float ring = kRings * std::sqrt(std::sqrt(across * across + down * down) / radius_px_);
    if (ring >= kRings) continue;
    const float way = std::min(depth_m[x] / depth_m_, kStops.back());
    std::size_t stop = kStops.size() - 2;
    while (way < kStops[stop]) --stop;
    const float on = (way - kStops[stop]) / (kStops[stop + 1] - kStops[stop]);
    const auto inner = static_cast<int>(ring);
    const float light =
        lerp(lerp(sums_[inner][stop], sums_[inner][stop + 1], on),
             lerp(sums_[inner + 1][stop], sums_[inner + 1][stop + 1], on), ring - static_cast<float>(inner));
    for (int c = 0; c < codec.channels(); ++c) row[c][x] += light * colour[c];
  }
}

namespace {

constexpr float kGlareOfFlux = 0.12F;
constexpr float kGlareRadii = 1.6F;
constexpr float kLampAspect = 1.25F;  // its width over that of a disc of its area

// Of unit sum, at that squared distance in its radii.
float glare_profile(float squared) { return std::numbers::inv_pi_v<float> / ((1 + squared) * (1 + squared)); }

}  // namespace

LampSprite::LampSprite(const Emitter& lamp, float transmittance, cv::Size image) : lamp_(lamp) {
  constexpr float kBlurPx = 0.9F;
  constexpr float kFaintest = 3e-4F;
  constexpr float kMostRadii = 25;
  const float radius_px = std::hypot(lamp.radius_px, kBlurPx);
  per_radii_ = {1 / (radius_px * kLampAspect), kLampAspect / radius_px};
  const float radiance = transmittance * lamp.flux_px / (radius_px * radius_px);
  core_ =
      (1 - kGlareOfFlux) * radiance * 2 * std::numbers::inv_pi_v<float>;  // a Gaussian of half that radius
  glare_ = kGlareOfFlux * radiance / (kGlareRadii * kGlareRadii);
  extent_ = std::clamp(kGlareRadii * std::sqrt(std::sqrt(glare_ * std::numbers::inv_pi_v<float> / kFaintest)),
                       2.0F, kMostRadii);
  const cv::Point2f corner(extent_ / per_radii_.x + 1, extent_ / per_radii_.y + 1);
  box_ =
      cv::Rect(cv::Point(lamp.centre_px - corner), cv::Point(lamp.centre_px + corner)) & cv::Rect({}, image);
}

void LampSprite::add_to(int y, const RowCodec& codec, const PlanarRow& row) const {
  if (y < box_.y || y >= box_.br().y) return;
  const std::array<float, 3> colour = codec.from_linear(lamp_.colour);
  const float down = (static_cast<float>(y) - lamp_.centre_px.y) * per_radii_.y;
  const float rim = glare_profile(extent_ * extent_ / (kGlareRadii * kGlareRadii));
  for (int x = box_.x; x < box_.br().x; ++x) {
    const float across = (static_cast<float>(x) - lamp_.centre_px.x) * per_radii_.x;
    const float squared = across * across + down * down;
    const float light = core_ * wide::decay(std::min(2 * squared, 60.0F)) +
                        glare_ * std::max(0.0F, glare_profile(squared / (kGlareRadii * kGlareRadii)) - rim);
    for (int c = 0; c < codec.channels(); ++c) row[c][x] += light * colour[c];
  }
}

}  // namespace whiteout
