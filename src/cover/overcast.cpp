// Each pixel's new level is a function of its old one, and on the ground of the shade under it, whose edges
// are the image's own. So there is no blur that could leave a halo.
#include "cover/overcast.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <opencv2/imgproc.hpp>
#include <span>

#include "core/numeric.h"
#include "core/parallel.h"
#include "core/wide_loops.h"
#include "cover/enlarge.h"

namespace whiteout {
namespace {

struct CloudLight {
  cv::Vec3f sky;      // blue, green, red
  cv::Vec3f balance;  // undoes the camera's tint
  float sky_level;
  float day;
};

// Shade is lifted a little, and the brightest paint stays under the sky.
float under_sky(float level, float sky) {
  const float share = level * (1 / sky);
  const float lifted = 0.92F * share * std::sqrt(std::sqrt(1.05F / (share + 0.05F)));
  return sky * lifted / std::sqrt(std::sqrt(1 + lifted * lifted * lifted * lifted));
}

// Ground keeps its contrast with its own shade, and a quarter of that shade's with plain asphalt.
float flattened(float level, float shade, float sky) {
  constexpr float kNoise = 8;  // levels; what is below is not to be lifted
  const float asphalt = 0.47F * sky;
  const float contrast = (level + kNoise) / (shade + kNoise);
  return asphalt * std::sqrt(contrast * std::sqrt(contrast * (shade + kNoise) / (asphalt + kNoise)));
}

// Sun turns dry grass, bark and stone a bright, pale orange. Yellow paint has less blue, and red less green.
// Left as a call, it would keep `relight` from being vectorised.
[[gnu::always_inline]] inline float sunlit_straw(float blue, float green, float red) {
  return wide::smoothstep(110, 200, red) * wide::smoothstep(0, 20, red - blue) *
         wide::smoothstep(-20, 15, green - 0.66F * red) * wide::smoothstep(-15, 15, blue - 0.33F * green);
}

struct CloudRow {
  std::array<const uchar*, 3> colour;
  const uchar* shade;
  const uchar* ground;
  const uchar* openness;
  const uchar* foliage;
  const uchar* lamp;
  const float* depth_m;
};

WHITEOUT_WIDE_LOOPS void relight(int width, CloudLight cloud, CloudRow in, uchar* __restrict blue,
                                 uchar* __restrict green, uchar* __restrict red) {
  for (int x = 0; x < width; ++x) {
    const std::array<float, 3> own{static_cast<float>(in.colour[0][x]), static_cast<float>(in.colour[1][x]),
                                   static_cast<float>(in.colour[2][x])};
    // Clipping has already taken the camera's tint out of white.
    const float clipped = wide::smoothstep(225, 253, own[1]);
    const auto balanced_level = [&](int c) {
      const float full = own[c] * cloud.balance[c];
      return lerp(full, wide::min(full, wide::max(own[c], own[1])), clipped);
    };
    const float b = balanced_level(0);
    const float r = balanced_level(2);
    const float old = 0.114F * b + 0.587F * own[1] + 0.299F * r;
    const float leaves = as_share(in.foliage[x]);
    const float flat = as_share(in.ground[x]);
    // A leaf returns about a tenth of the light, however brightly the sun made it shine.
    const float upright =
        under_sky(old, cloud.sky_level * (1 - 0.4F * leaves * wide::smoothstep(0, 16, own[1] - b)));
    const float on_ground =
        wide::min(flattened(own[1], in.shade[x], cloud.sky_level), 0.85F * cloud.sky_level) *
        (1 - 0.2F * leaves);
    // The dark under a car is no cast shadow.
    const float open = wide::smoothstep(0.35F, 0.85F, as_share(in.openness[x]));
    const float level = upright + flat * wide::min(on_ground - upright, open * (on_ground - upright));
    const float saturation = lerp(0.8F - 0.62F * sunlit_straw(b, own[1], r), 0.25F + 0.3F * leaves, flat) *
                             wide::min(level / (old + 1), 1.4F);
    const float share = (1 - wide::step(0 - in.depth_m[x])) * cloud.day * (1 - as_share(in.lamp[x]));
    const float is_sky = wide::step(in.depth_m[x] - kSkyFromM);
    const auto relit = [&](float balanced, int c) {
      return wide::level(
          lerp(lerp(own[c], level + saturation * (balanced - old), share), cloud.sky[c], is_sky));
    };
    blue[x] = relit(b, 0);
    green[x] = relit(own[1], 1);
    red[x] = relit(r, 2);
  }
}

// Only the solid part of a pixel on the sky's edge is relit; the rest is the new sky.
void relight_fringe(const CloudLight& cloud, std::span<const SkyFringe> fringe, const cv::Vec3b* colours,
                    int y, Planes& result) {
  const auto& linear = linear_levels();
  const auto count = static_cast<int>(fringe.size());
  if (count == 0) return;
  cv::Mat1b rows(7, count, uchar{0});  // solid, relit, and zeros
  for (int i = 0; i < count; ++i) {
    const SkyFringe& pixel = fringe[i];
    for (int c = 0; c < 3; ++c)
      rows(c, i) = level_of_linear((linear[colours[pixel.x][c]] - pixel.share * pixel.sky[2 - c]) /
                                   std::max(1 - pixel.share, 0.05F));
  }
  const std::vector<float> near(count, 1);
  relight(count, cloud,
          {{rows[0], rows[1], rows[2]}, rows[6], rows[6], rows[6], rows[6], rows[6], near.data()}, rows[3],
          rows[4], rows[5]);
  for (int c = 0; c < 3; ++c) {
    const float sky = linear[cvRound(cloud.sky[c])];
    for (int i = 0; i < count; ++i)
      result[c](y, fringe[i].x) = level_of_linear(lerp(linear[rows(3 + c, i)], sky, fringe[i].share));
  }
}

}  // namespace

Planes under_cloud(const Scene& scene, const CoverAnalysis& analysis, const Rgb& airlight) {
  const SurfaceGeometry& geometry = analysis.geometry;
  const CloudLight cloud{cv::Vec3d(airlight[2], airlight[1], airlight[0]),
                         {1 / geometry.tint[0], 1, 1 / geometry.tint[2]},
                         std::max(grey_level(airlight), 1.0F),
                         dayness(grey_level(airlight))};
  const cv::Mat1b openness = enlarged(analysis.openness, geometry.image.size());
  Planes result;
  for (cv::Mat1b& plane : result) plane.create(geometry.image.size());
  const Surfaces& surfaces = analysis.surfaces;
  parallel_rows(geometry.image.rows, [&](int first, int end) {
    std::vector<SkyFringe> fringe;
    for (int y = first; y < end; ++y) {
      const CloudRow row{{geometry.planes[0][y], geometry.planes[1][y], geometry.planes[2][y]},
                         analysis.light.shade[y],
                         surfaces.ground[y],
                         openness[y],
                         surfaces.foliage[y],
                         surfaces.lamps.share[y],
                         scene.depth_m[y]};
      relight(geometry.image.cols, cloud, row, result[0][y], result[1][y], result[2][y]);
      if (scene.regions.sky_fringe.empty()) continue;
      fringe.clear();
      std::ranges::copy_if(scene.regions.sky_fringe[y], std::back_inserter(fringe),
                           [&](const SkyFringe& pixel) { return row.lamp[pixel.x] < 128; });
      relight_fringe(cloud, fringe, geometry.image[y], y, result);
    }
  });
  return result;
}

}  // namespace whiteout
