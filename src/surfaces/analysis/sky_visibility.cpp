// Going down a column of the image, one passes a thing and then the ground before and under it. So the last
// thing's depth says how near the ground is to it. A blur across the street then lets a leg or a pole count
// for as little as it is wide.
#include "surfaces/analysis/sky_visibility.h"

#include <bit>
#include <cstdint>
#include <opencv2/imgproc.hpp>
#include <vector>

#include "core/numeric.h"
#include "core/wide_loops.h"

namespace whiteout {
namespace {

constexpr float kLowestThingM = 0.3F;
constexpr float kHighestBodyM = 1;  // of what stands on the ground, and does not hang over it
constexpr float kAtWall = 0.5F;

// `before_m` is the way from the ground to the thing, and negative under it.
float occlusion_by(float before_m) {
  constexpr Smoothstep kNearThing{2.8F, -0.1F};
  constexpr Smoothstep kUnderThing{0.15F, -0.5F};
  constexpr Smoothstep kNotBeyondThing{-5, -3};
  return (kAtWall * kNearThing(before_m) + (1 - kAtWall) * kUnderThing(before_m)) * kNotBeyondThing(before_m);
}

// One bit for each eighth of a doubling of depth, from 1 m on.
std::uint64_t range_bit(float depth_m) {
  constexpr int kShift = 20;
  return std::uint64_t{1} << std::clamp((std::bit_cast<int>(depth_m) - std::bit_cast<int>(1.0F)) >> kShift, 0,
                                        63);
}

}  // namespace

cv::Mat1b find_sky_visibility(const SurfaceGeometry& geometry, const cv::Mat1b& ground,
                              const cv::Mat1b& foliage) {
  constexpr std::array kRoofM{2.4F, 8.0F};  // a bridge's or a tunnel's
  constexpr int kMostRoofUncertainty = 4;
  constexpr float kUnderRoof = 0.9F;
  constexpr float kDepthErrorPerM2 = 0.0007F;  // which would put a wall before its own foot
  constexpr float kBlurM = 0.6F;
  constexpr double kBlurRad = 0.0025;  // up and down
  constexpr float kCarM = 2;
  constexpr Smoothstep kBroad{-0.15F, 0.5F};
  constexpr float kWeightOfThings = 0.02F;
  const auto [width, rows] = geometry.grid.size();
  cv::Mat1b visibility(rows, width, 255);
  std::vector<float> thing_m(width, kSkyFromM);
  std::vector<std::uint64_t> roofed(width);
  std::vector<float> sums(width);
  std::vector<float> weights(width);
  for (int y = 0; y < rows; ++y) {
    const float* const inverse_depth = geometry.inverse_depth[y];
    const float* const height_m = geometry.height_m[y];
    const uchar* const is_ground = ground[y];
    bool has_ground = false;
    for (int x = 0; x < width; ++x) {
      weights[x] = kWeightOfThings;
      sums[x] = inverse_depth[x] > 0 ? kWeightOfThings * kAtWall : 0;
      if (inverse_depth[x] == 0) continue;
      const float depth_m = 1 / inverse_depth[x];
      if (is_ground[x] > 128) {
        has_ground = true;
        weights[x] = 1;
        sums[x] = (roofed[x] & range_bit(depth_m)) != 0 ? kUnderRoof : occlusion_by(thing_m[x] - depth_m);
      } else if (height_m[x] > kLowestThingM && height_m[x] < kHighestBodyM) {
        thing_m[x] = depth_m * (1 + geometry.noise * kDepthErrorPerM2 * depth_m);
      } else if (height_m[x] > kRoofM[0] && height_m[x] < kRoofM[1] && foliage(y, x) == 0 &&
                 geometry.uncertainty(y, x) <= kMostRoofUncertainty) {
        roofed[x] |= range_bit(depth_m) << 2U;  // well behind it, or a wall would be its own foot's roof
      }
    }
    if (!has_ground) continue;
    geometry.view.blur_across(y, kBlurM, sums);
    geometry.view.blur_across(y, kBlurM, weights);
    std::ranges::transform(sums, weights, sums.begin(), std::divides());
    std::ranges::copy(sums, weights.begin());
    geometry.view.blur_across(y, kCarM, weights);
    std::ranges::transform(sums, weights, visibility[y], [&](float near, float round) {
      return wide::level(255 * (1 - near * kBroad(round)));
    });
  }
  cv::blur(visibility, visibility, {1, 2 * cvCeil(geometry.grid.camera.fy * kBlurRad) + 1});
  return visibility;
}

}  // namespace whiteout
