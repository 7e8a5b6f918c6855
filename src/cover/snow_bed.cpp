#include "cover/snow_bed.h"

#include <algorithm>
#include <numeric>
#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "core/ramp.h"
#include "core/wide_loops.h"
#include "cover/caps.h"
#include "cover/enlarge.h"
#include "cover/exposure.h"
#include "cover/flat_snow.h"
#include "weather/shot.h"

namespace whiteout {
namespace {

std::vector<cv::Point2f> fall_slants(const Weather& weather, const Eigen::Isometry3d& world_from_ground) {
  const Eigen::Vector3d wind =
      world_from_ground.linear().transpose() * Eigen::Vector3d(weather.snow.wind_m_per_s.data());
  return slants_of_fall({wind.x(), wind.y()}, 10);
}

// One row of all that decides between flat snow, snow on leaves, and a cap.
struct BedRow {
  const uchar* ground;
  const uchar* tops;
  const uchar* foliage;
  const uchar* cap;
  const uchar* cap_mm;
  const uchar* grey;
  const uchar* streaked;  // the grey, blurred along the row
  const uchar* round;     // and over its surroundings, more of them below
};

// The maps come in as flat snow's. `ambient` is the level of snow in deep shade.
WHITEOUT_WIDE_LOOPS void choose_snow(int width, BedRow in, float ambient, uchar* __restrict holds,
                                     uchar* __restrict caught, uchar* __restrict needed_mm,
                                     uchar* __restrict shade, uchar* __restrict lit_level,
                                     uchar* __restrict slush, uchar* __restrict wet) {
  for (int x = 0; x < width; ++x) {
    const float green = as_share(in.foliage[x]);
    const float grey = in.grey[x];
    const float streaked = in.streaked[x];
    // The upper side of a spray of leaves is brighter than its surroundings.
    const float round = in.round[x];
    const float leaves = green * wide::ramp(-0.06F, 0.36F, (streaked - round) / (round + 14));
    const float cap = as_share(in.cap[x]) * (1 - green);
    const float cap_mm = in.cap_mm[x];
    const float is_cap = 1 - wide::step(leaves - cap);
    const float upright = blend_of(0.72F * leaves, cap, is_cap);
    const float light = blend_of(0.6F + 0.28F * leaves, 0.97F - 0.002F * cap_mm, is_cap);
    const float upright_mm = blend_of(22 * (1 - leaves), 0.75F * cap_mm, is_cap);
    const float upright_level = light * wide::lesser(250, ambient + blend_of(1.2F * grey, ambient, is_cap));

    // The photograph's grain stands for what is too fine for the relief: snow fills dark joints first, and
    // lies on the bright tips of grass.
    const float grain = wide::within(-0.6F, 0.2F, (grey - streaked) / (streaked + 16));
    const float flat = wide::greater(as_share(in.ground[x]), as_share(in.tops[x]));
    const float flat_mm = static_cast<float>(needed_mm[x]) + grain * (8 - 60 * green);
    const float texture = 1 + grain * (0.06F * green + 0.12F * as_share(slush[x]));

    const float is_flat = 1 - wide::step(upright - flat);
    const auto choose = [is_flat](float if_upright, float if_flat) {
      return wide::level(blend_of(if_upright, if_flat, is_flat));
    };
    holds[x] = choose(255 * upright, flat * static_cast<float>(holds[x]));
    caught[x] = choose(255, caught[x]);
    needed_mm[x] = choose(upright_mm, flat_mm);
    shade[x] = choose(kBedWhite * light, texture * static_cast<float>(shade[x]));
    lit_level[x] = choose(upright_level, texture * static_cast<float>(lit_level[x]));
    slush[x] = choose(0, slush[x]);
    wet[x] = static_cast<uchar>(wet[x] * in.ground[x] / 255);
  }
}

}  // namespace

SnowBed::SnowBed(const Scene& scene, const Landscape& landscape, const Weather& weather) {
  const Shot shot = make_shot(scene.camera, scene.image.size(), scene.motion, weather);
  const Eigen::Isometry3d world_from_ground =
      shot.world_from_camera * landscape.land.ground_from_camera.inverse().cast<double>();
  const cv::Mat1b& grey = landscape.land.planes[1];
  Caps caps;
  cv::Mat1b streaked;
  cv::Mat1b round;
  side_by_side(
      {[&] {
         exposed = exposure(landscape.shelter.layers(), fall_slants(weather, world_from_ground));
         pixels = flat_snow(scene, landscape, weather, world_from_ground, exposed);
       },
       [&] {
         caps = find_caps(scene, landscape.land);
         const int size = std::clamp(cvRound(scene.camera.fy / 720), 1, 8);
         cv::GaussianBlur(grey, streaked, {4 * size + 1, 2 * size + 1}, 2 * size, 0.6 * size);
         cv::blur(narrowed(streaked, grey.size()), round, {2 * size + 1, 8 * size + 1}, {-1, 2 * size});
         round = widened(round, grey.size());
       }});
  const float ambient = 0.55F * grey_level(scene.airlight);
  constexpr int kStretch = 96;
  const Surfaces& surfaces = landscape.surfaces;
  parallel_rows(grey.rows, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      // Most of the sky and the walls take no snow at all.
      for (int x = 0; x < grey.cols; x += kStretch) {
        const int count = std::min(kStretch, grey.cols - x);
        const auto at = [&](const cv::Mat1b& map) { return &map(y, x); };
        const auto is_empty = [&](const cv::Mat1b& map) {
          return std::reduce(at(map), at(map) + count, uchar{0},
                             [](uchar a, uchar b) -> uchar { return a | b; }) == 0;
        };
        if (is_empty(surfaces.ground) && is_empty(surfaces.tops) && is_empty(surfaces.foliage) &&
            is_empty(caps.share)) {
          for (cv::Mat1b* map : {&pixels.holds, &pixels.wet}) std::fill_n(&(*map)(y, x), count, 0);
          continue;
        }
        const BedRow row{at(surfaces.ground), at(surfaces.tops), at(surfaces.foliage), at(caps.share),
                         at(caps.needed_mm),  at(grey),          at(streaked),         at(round)};
        choose_snow(count, row, ambient, &pixels.holds(y, x), &pixels.caught(y, x), &pixels.needed_mm(y, x),
                    &pixels.shade(y, x), &pixels.lit_level(y, x), &pixels.slush(y, x), &pixels.wet(y, x));
      }
      if (scene.sky_fringe.empty()) continue;
      for (const SkyFringe& fringe : scene.sky_fringe[y])
        pixels.holds(y, fringe.x) = as_level(as_share(pixels.holds(y, fringe.x)) * (1 - fringe.share));
    }
  });
  pixels.holds -= landscape.surfaces.bare;
}

bool SnowBed::is_alike(const Weather& a, const Weather& b) {
  return a.snow.wind_m_per_s == b.snow.wind_m_per_s && a.cover.road == b.cover.road && a.seed == b.seed &&
         a.speed_km_per_h == b.speed_km_per_h;
}

}  // namespace whiteout
