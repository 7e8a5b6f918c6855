#include "cover/wet_ground.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/parallel.h"
#include "core/random.h"
#include "core/wide_loops.h"
#include "cover/enlarge.h"
#include "cover/mirror.h"
#include "cover/relief.h"

namespace whiteout {
namespace {

Surroundings surroundings_of(const Scene& scene, const Weather& weather) {
  const Rgb airlight = weather.airlight.value_or(scene.airlight);
  // A reflected ray soon leaves a fog that lies low.
  const double fog_per_m =
      fog_extinction_per_m(weather.fog)[1] * std::min(1.0, weather.fog.top_m.value_or(10) / 10);
  const double extinction_per_m = fog_per_m + precipitation_extinction_per_m(weather);
  const auto linear = [&](int c) { return static_cast<float>(linear_from_srgb(airlight[c] / 255)); };
  return {{linear(2), linear(1), linear(0)},
          weather.has_clear_air() ? DaylightOptions{} : weather.daylight,
          static_cast<float>(extinction_per_m),
          extinction_per_m == 0,
          static_cast<float>(weather.lamp_radiance / weather.daylight.share)};
}

// What the water's surface does, on narrow maps of the grid's rows.
struct Gloss {
  Planes reflected;  // the light that it adds, as levels
  cv::Mat1b passed;  // the share of the ground's own light that it lets out
  cv::Mat1b smooth;  // the share that is a puddle
};

Gloss find_gloss(const Scene& scene, const CoverAnalysis& analysis, const Weather& weather,
                 const Planes& image, cv::Range rows) {
  const SurfaceGeometry& geometry = analysis.geometry;
  const Intrinsics& k = scene.camera;
  const Surroundings light = surroundings_of(scene, weather);
  const Eigen::Isometry3f world_from_ground =
      anchored(analysis.world_from_ground(scene, weather),
               hash_of(weather.seed, scene.motion.sequence, hash_bytes("water")));
  const auto wetness = static_cast<float>(weather.cover.wetness > 0 ? weather.cover.wetness : 0.8);
  // The hollows are about normal, and this is the logistic approximation of their quantile.
  const auto puddles = static_cast<float>(std::clamp(weather.cover.puddles, 1e-6, 1 - 1e-6));
  const float water_level = std::log(puddles / (1 - puddles)) / 1.702F;
  const float ripples = 0.003F + 0.002F * std::sqrt(static_cast<float>(weather.rain_mm_per_h));

  const cv::Size size(narrow_size(scene.image.size()).width, rows.size());
  Gloss gloss{
      {cv::Mat1b(size, 0), cv::Mat1b(size, 0), cv::Mat1b(size, 0)}, cv::Mat1b(size, 255), cv::Mat1b(size, 0)};
  cv::Mat3f mirrored(size);
  parallel_rows(size.width, [&](int first, int end) {
    MirrorColumn mirror(scene, analysis, image, light);
    for (int column = first; column < end; ++column) {
      const int x = std::min(column * kColumnStep, scene.image.cols - 1);
      mirror.trace(x, kColumnStep);
      for (int row = rows.start; row < rows.end; ++row) {
        const Eigen::Vector3f ray = geometry.ray_at(k, x, (row + 0.5) * geometry.grid.step.y - 0.5);
        const Eigen::Vector3f point = geometry.meet_ground(ray, 0);
        const Eigen::Vector3f world = world_from_ground * point;
        const cv::Point2f place(world.x(), world.y());
        const auto across_m = static_cast<float>(point.x() / k.fx);
        const float footprint_m =
            across_m * std::max<float>(kColumnStep, point.x() / geometry.camera_height_m());
        const auto relief = [&](float size_m) { return relief_at(place / size_m, footprint_m / size_m); };
        const float hollow = relief(kRepeatM / 2).height;
        const Relief grit = relief(kRepeatM / 21);
        const float smooth = smoothstep(0.15F, -0.15F, hollow + 0.12F * grit.height - water_level);
        // Stones stand out of a thin film, and more so on a rise.
        const float film = smoothstep(-0.3F, 1.3F, wetness - 0.1F * hollow - 0.04F * grit.height);
        const float roughness = lerp(lerp(0.07F, 0.025F, film), ripples, smooth);
        // At a grazing angle, the slopes that face the camera hide the others.
        const float sine = std::max(0.0F, -ray.z() / ray.norm());
        const float share =
            lerp(film, 1, smooth) * water_reflectance(std::min(1.0F, sine + 1.25F * roughness));
        const cv::Point at(column, row - rows.start);
        mirrored(at) = mirror.reflected(row, roughness, 0.35F * grit.slope);
        gloss.passed(at) = as_level(1 - share);
        gloss.smooth(at) = as_level(smooth);
      }
    }
  });
  // Sideways, a slope turns the ray by twice its angle times the sine of the grazing angle.
  for (int y = 0; y < size.height; ++y) {
    constexpr double kUsualRoughness = 0.04;
    const double below_px = std::max(0.0, (rows.start + y) * geometry.grid.step.y - k.cy);
    const int radius = cvRound(std::numbers::sqrt3 * 2 * kUsualRoughness * below_px / kColumnStep);
    cv::Mat3f blurred;
    cv::blur(mirrored.row(y), blurred, {2 * radius + 1, 1});
    for (int x = 0; x < size.width; ++x) {
      const float share = 1 - as_share(gloss.passed(y, x));
      for (int c = 0; c < 3; ++c) {
        gloss.reflected[c](y, x) = level_of_linear(
            share * lerp(blurred(x)[c], mirrored(y, x)[c], 0.8F * as_share(gloss.smooth(y, x))));
      }
    }
  }
  return gloss;
}

struct Soaking {
  float rain;  // how wet all ground is
  float melt;  // and that which is worn bare of snow
  float sky;   // its linear light, by which an albedo is judged
};

struct WaterRow {
  const uchar* ground;
  const uchar* meltwater;
  const uchar* snow;
  const uchar* grass;
  const uchar* grey;  // of the photograph
  const uchar* shade;
  const uchar* smooth;
  const uchar* passed;
};

// Turns `kept` from the dry light into the share of it that is left, and finds the weight of the reflection.
WHITEOUT_WIDE_LOOPS void weigh_water(int width, Soaking soaking, WaterRow in, float* __restrict kept,
                                     float* __restrict glossy) {
  // Water returns this share of the diffuse light to the ground, which absorbs of it again (Lekner and Dorf
  // 1988).
  constexpr float kReturned = 0.47F;
  for (int x = 0; x < width; ++x) {
    const float wet =
        wide::max(soaking.rain * as_share(in.ground[x]), soaking.melt * as_share(in.meltwater[x])) *
        (1 - as_share(in.snow[x]));
    const float darkened = (1 - kReturned) / (1 - kReturned * wide::min(kept[x] * (1 / soaking.sky), 1));
    // Grass is darker too, but no mirror. The photograph's bright grain is what stands out of the film.
    const float paved = wide::smoothstep(170, 70, in.grass[x]);
    const float shade = in.shade[x];
    const float grain = wide::clamp(-0.2F, 0.2F, (static_cast<float>(in.grey[x]) - shade) / (shade + 16));
    glossy[x] = wet * paved * (1 + 1.2F * grain * (1 - as_share(in.smooth[x])));
    kept[x] = wide::min(1, lerp(1, darkened * lerp(1.3F, as_share(in.passed[x]), paved), wet));
  }
}

}  // namespace

float water_reflectance(float cosine) {
  constexpr float kIndex = 1.333F;
  const float inside = std::sqrt(1 - (1 - cosine * cosine) / (kIndex * kIndex));
  const float s = (cosine - kIndex * inside) / (cosine + kIndex * inside);
  const float p = (kIndex * cosine - inside) / (kIndex * cosine + inside);
  return (s * s + p * p) / 2;
}

void wet_ground(const Scene& scene, const CoverAnalysis& analysis, const Weather& weather,
                const cv::Mat1b& meltwater, const cv::Mat1b& snow, Planes& image) {
  const Surfaces& surfaces = analysis.surfaces;
  const cv::Rect box = cv::boundingRect(surfaces.ground);
  if (box.empty()) return;
  const int step = cvRound(analysis.geometry.grid.step.y);
  const int grid_rows = analysis.geometry.grid.size().height;
  const cv::Range rows(std::min(box.y / step, grid_rows - 1), grid_rows);
  Gloss gloss = find_gloss(scene, analysis, weather, image, rows);
  const int top = rows.start * step;
  const cv::Size size(scene.image.cols, scene.image.rows - top);
  for (cv::Mat1b* map :
       {&gloss.reflected[0], &gloss.reflected[1], &gloss.reflected[2], &gloss.passed, &gloss.smooth}) {
    cv::resize(*map, *map, narrow_size(size));
    *map = widened(*map, size);
  }

  cv::Mat1b grass;  // where it fills an area; specks of green are the road's own grain
  cv::blur(narrowed(surfaces.foliage.rowRange(top, scene.image.rows), size), grass,
           {2 * step + 1, 6 * step + 1});
  grass = widened(grass, size);

  const Soaking soaking{
      smoothstep(0, 0.3F, static_cast<float>(weather.cover.wetness)),
      smoothstep(0, 2, static_cast<float>(weather.cover.depth_cm)),
      static_cast<float>(linear_from_srgb(std::max(grey_level(scene.airlight), 40.0F) / 255))};
  const auto& linear = linear_levels();
  const auto& levels = levels_of_steps();
  parallel_rows(size.height, [&](int first, int end) {
    const std::vector<uchar> none(size.width);
    cv::Mat1f weights(2, size.width);
    float* const kept = weights[0];
    float* const glossy = weights[1];
    for (int row = first; row < end; ++row) {
      const int y = top + row;
      std::transform(image[1][y], image[1][y] + size.width, kept, [&](uchar level) { return linear[level]; });
      weigh_water(size.width, soaking,
                  {surfaces.ground[y], snow.empty() ? none.data() : meltwater[y],
                   snow.empty() ? none.data() : snow[y], grass[row], analysis.geometry.planes[1][y],
                   analysis.light.shade[y], gloss.smooth[row], gloss.passed[row]},
                  kept, glossy);
      for (int c = 0; c < 3; ++c) {
        uchar* const own = image[c][y];
        const uchar* const added = gloss.reflected[c][row];
        for (int x = 0; x < size.width; ++x) {
          if (kept[x] > 0.999F && glossy[x] < 1e-3F) continue;
          const float light = kept[x] * linear[own[x]] + glossy[x] * linear[added[x]];
          own[x] = levels[std::clamp(cvRound(light * kLinearSteps), 0, kLinearSteps)];
        }
      }
    }
  });
}

}  // namespace whiteout
