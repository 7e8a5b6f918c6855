#include "cover/snow_bed.h"

#include <algorithm>
#include <cstdint>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/parallel.h"
#include "core/wide_loops.h"
#include "cover/caps.h"
#include "cover/enlarge.h"
#include "cover/exposure.h"
#include "cover/flat_snow.h"
#include "cover/foliage.h"
#include "weather/weather.h"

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
  const uchar* tufts;
  const uchar* cap;
  const uchar* cap_mm;
  const uchar* grey;
  const uchar* streaked;  // the grey, blurred along the row
  const uchar* round;     // and over its surroundings, more of them below

  [[nodiscard]] BedRow from(int x) const {
    return {ground + x, tops + x, foliage + x,  tufts + x, cap + x,
            cap_mm + x, grey + x, streaked + x, round + x};
  }
};

bool has_any(const uchar* a, const uchar* b, int count) {
  uchar any = 0;
  for (int x = 0; x < count; ++x) any |= a[x] | b[x];
  return any != 0;
}

// The photograph's grain stands for what is too fine for the relief: snow fills dark joints first, and lies
// on the bright tips of grass.
WHITEOUT_WIDE_LOOPS void add_grain(int width, BedRow in, const uchar* slush, uchar* __restrict holds,
                                   uchar* __restrict needed, uchar* __restrict shade,
                                   uchar* __restrict lit_level, uchar* __restrict wet) {
  for (int x = 0; x < width; ++x) {
    const float green = as_share(in.foliage[x]);
    const float streaked = in.streaked[x];
    const float grain =
        wide::clamp(-0.6F, 0.2F, (static_cast<float>(in.grey[x]) - streaked) / (streaked + 16));
    const float texture = 1 + grain * (0.06F * green + 0.12F * as_share(slush[x]));
    needed[x] = wide::level(static_cast<float>(needed[x]) + kStepsPerMm * grain * (20 - 72 * green));
    shade[x] = wide::level(texture * static_cast<float>(shade[x]));
    lit_level[x] = wide::level(texture * static_cast<float>(lit_level[x]));
    holds[x] =
        static_cast<uchar>(static_cast<std::uint16_t>(holds[x] * std::max(in.ground[x], in.tops[x])) / 255);
    wet[x] = static_cast<uchar>(static_cast<std::uint16_t>(wet[x] * in.ground[x]) / 255);
  }
}

// Snow on leaves, or a cap, takes the place of flat snow where it hides more. `ambient` is the level of snow
// in deep shade, and `clings` the weather's snow on trees.
WHITEOUT_WIDE_LOOPS void add_upright(int width, BedRow in, float ambient, float clings,
                                     uchar* __restrict holds, uchar* __restrict caught,
                                     uchar* __restrict needed, uchar* __restrict shade,
                                     uchar* __restrict lit_level, uchar* __restrict slush) {
  for (int x = 0; x < width; ++x) {
    const float green = as_share(in.foliage[x]);
    // The upper side of a spray of leaves is brighter than its surroundings.
    const float round = in.round[x];
    const float tufts = as_share(in.tufts[x]);
    // Snow that clings does not gather there, but outlines each twig and needle.
    const float own = lerp(in.streaked[x], in.grey[x], 0.7F * clings);
    const float brighter = (own - round) / (round + 14) + 0.42F * tufts;
    const float leaves =
        green * wide::smoothstep(0, 1, (brighter + 0.06F + 0.6F * clings) / (0.42F + 0.7F * clings));
    const float cap = as_share(in.cap[x]) * (1 - green);
    const float cap_mm = std::min<uchar>(in.cap_mm[x], 80);  // it is 255 where there is none
    const float is_cap = 1 - wide::step(leaves - cap);
    const float light =
        lerp(0.6F + 0.1F * clings + (0.28F + 0.08F * tufts) * leaves, 0.97F - 0.002F * cap_mm, is_cap);
    const float level =
        wide::min(250, ambient + lerp(1.2F * static_cast<float>(in.grey[x]), ambient, is_cap));

    const auto hides = static_cast<uchar>(255 * lerp((0.72F + 0.26F * tufts) * leaves, cap, is_cap));
    // Nothing grows where wheels run.
    const uchar mask = hides >= std::max(in.ground[x], in.tops[x]) && slush[x] < 50 ? 255 : 0;
    const auto choose = [mask](uchar upright, uchar flat) -> uchar {
      return (upright & mask) | (flat & ~mask);
    };
    holds[x] = choose(hides, holds[x]);
    caught[x] = choose(255, caught[x]);
    needed[x] =
        choose(static_cast<uchar>(kStepsPerMm * lerp(22 * (1 - leaves) + 5 * tufts, 0.75F * cap_mm, is_cap)),
               needed[x]);
    shade[x] = choose(static_cast<uchar>(kBedWhite * light), shade[x]);
    // Where much snow clings, `light` is over 1.
    lit_level[x] = choose(static_cast<uchar>(wide::min(255, light * level)), lit_level[x]);
    slush[x] = choose(0, slush[x]);
  }
}

}  // namespace

SnowBed::SnowBed(const Scene& scene, const CoverAnalysis& analysis, const Weather& weather) {
  const Eigen::Isometry3d world_from_ground = analysis.world_from_ground(scene, weather);
  const cv::Mat1b& grey = analysis.geometry.planes[1];
  Caps caps;
  cv::Mat1b streaked;
  cv::Mat1b round;
  side_by_side(
      {[&] {
         exposed = exposure(analysis.shelter.layers(), fall_slants(weather, world_from_ground));
         pixels = flat_snow(scene, analysis, weather, world_from_ground, exposed);
       },
       [&] {
         caps = find_caps(scene, analysis.geometry);
         const int size = std::clamp(cvRound(scene.camera.fy / 720), 1, 8);
         cv::GaussianBlur(grey, streaked, {4 * size + 1, 2 * size + 1}, 2 * size, 0.6 * size);
         cv::blur(narrowed(streaked, grey.size()), round, {2 * size + 1, 8 * size + 1}, {-1, 2 * size});
         round = widened(round, grey.size());
       }});
  const float ambient = 0.55F * grey_level(scene.airlight);
  const auto clings = static_cast<float>(weather.cover.on_trees);
  const cv::Mat1b twigs = clings > 0 ? find_twigs(scene) : cv::Mat1b();
  constexpr int kStretch = 64;
  const Surfaces& surfaces = analysis.surfaces;
  parallel_rows(grey.rows, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      const BedRow whole{
          surfaces.ground[y], surfaces.tops[y], surfaces.foliage[y], surfaces.tufts[y], caps.share[y],
          caps.needed_mm[y],  grey[y],          streaked[y],         round[y]};
      // Most stretches take one kind of snow, or none.
      for (int x = 0; x < grey.cols; x += kStretch) {
        const int count = std::min(kStretch, grey.cols - x);
        const BedRow row = whole.from(x);
        const auto at = [&](cv::Mat1b& map) { return &map(y, x); };
        if (has_any(row.ground, row.tops, count)) {
          add_grain(count, row, at(pixels.slush), at(pixels.holds), at(pixels.needed), at(pixels.shade),
                    at(pixels.lit_level), at(pixels.wet));
        } else {
          for (cv::Mat1b* map : {&pixels.holds, &pixels.wet}) std::fill_n(at(*map), count, 0);
        }
        if (has_any(row.foliage, row.cap, count)) {
          add_upright(count, row, ambient, clings, at(pixels.holds), at(pixels.caught), at(pixels.needed),
                      at(pixels.shade), at(pixels.lit_level), at(pixels.slush));
        }
      }
      if (scene.regions.sky_fringe.empty()) continue;
      for (const SkyFringe& fringe : scene.regions.sky_fringe[y]) {
        const cv::Point at(fringe.x, y);
        if (const uchar white = twigs.empty() ? 0 : as_level(0.6F * clings * as_share(twigs(at)));
            white > pixels.holds(at)) {
          pixels.holds(at) = white;
          pixels.caught(at) = 255;
          pixels.needed(at) = 0;
          pixels.shade(at) = kBedWhite * 5 / 6;
          pixels.lit_level(at) = cv::saturate_cast<uchar>(1.5F * ambient);
        }
        pixels.holds(at) = as_level(as_share(pixels.holds(at)) * (1 - fringe.share));
      }
    }
  });
  pixels.holds -= analysis.surfaces.bare;
}

bool SnowBed::is_alike(const Weather& a, const Weather& b) {
  return a.snow.wind_m_per_s == b.snow.wind_m_per_s && a.cover.road == b.cover.road &&
         a.cover.traffic == b.cover.traffic && a.cover.on_trees == b.cover.on_trees && a.seed == b.seed &&
         a.speed_km_per_h == b.speed_km_per_h;
}

}  // namespace whiteout
