#include "render/air.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numeric.h"
#include "render/ray_sums.h"
#include "scene/enlarge.h"
#include "surfaces/light/cloud.h"
#include "surfaces/scratch_rows.h"

namespace whiteout {
namespace {

cv::Mat1f fog_depths_m(const Scene& scene, const FogField& field, bool has_top) {
  constexpr float kFarthestM = 2048;  // as far as the sums go
  const Intrinsics& k = scene.camera;
  // Under a top, the way through the fog changes fast with the elevation.
  const cv::Size step(std::clamp(cvRound(k.fx / 20), 4, 256),
                      std::clamp(cvRound(k.fy / (has_top ? 90 : 20)), 2, 256));
  const Eigen::Matrix3f world_from_camera = scene.motion.world_from_camera.linear().cast<float>();
  cv::Mat1f depths_m = padded_plane(scene.depth_m.size());
  sum_along_rays<float, 2>(
      scene, step, 0,
      [&](const RayStretches& way, std::span<float> parts_m) {
        for (int i = 0; i < way.count; ++i) {
          const Eigen::Vector3f ray(way.rays[0][i], way.rays[1][i], way.rays[2][i]);
          parts_m[i] = ray.z() * field.path_m(world_from_camera * ray, way.from_m[i], way.to_m[i]);
        }
      },
      [&](int x, int y, float sum_m) {
        depths_m(y, x) = has_top ? sum_m : sum_m + std::clamp(scene.depth_m(y, x) - kFarthestM, 0.0F, 1e18F);
      });
  return depths_m;
}

cv::Mat1f airlight_gains(const Scene& scene, const DaylightOptions& daylight, const CloudPattern& cloud,
                         Blend blend) {
  const Intrinsics k = scene.camera.scaled(1.0 / cloud.cell_px(), 1);
  const Eigen::Vector3f up = scene.up().cast<float>();
  cv::Mat1f gains(scene.depth_m.rows, scene.depth_m.cols / cloud.cell_px() + 1);
  parallel_rows(gains.rows, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      float* const row = gains[y];
      cloud.of_row(y, {row, row + gains.cols}, cloud.cell_px());
      for (int x = 0; x < gains.cols; ++x) {
        const Eigen::Vector3f ray = Eigen::Vector3d((x - k.cx) / k.fx, (y - k.cy) / k.fy, 1).cast<float>();
        const float gain = daylight.airlight_at(up.dot(ray) / ray.norm());
        row[x] *= blend == Blend::kLinear ? gain : std::pow(gain, 1 / 2.2F);
      }
    }
  });
  return gains;
}

}  // namespace

Air make_air(const Scene& scene, const Weather& weather, const RowCodec& codec,
             std::span<const UndrawnSnow> undrawn) {
  Rgb airlight = weather.airlight.value_or(scene.airlight);
  const Rgb daylight = weather.daylight.gain();
  for (int c = 0; c < 3; ++c) airlight[c] = daylight[c] * linear_from_srgb(airlight[c] / 255);
  const Rgb fog = fog_extinction_per_m(weather.fog);
  Air air{.camera = scene.camera,
          .channels = codec.channels(),
          .fog_per_m = as_floats(codec.channels() == 1 ? Rgb{fog[1], fog[1], fog[1]} : fog),
          .airlight = codec.from_linear(as_floats(airlight))};
  float slope = 0;
  float offset = 0;
  for (const UndrawnSnow& rest : undrawn) {
    slope += rest.extinction_per_m;
    offset -= rest.extinction_per_m * rest.start_m;
    air.snow_lines.push_back({slope, offset});
  }
  if (!weather.fog.is_even()) {
    const FogField field(weather, make_shot(scene.camera, scene.depth_m.size(), scene.motion, weather.shot()),
                         scene.height_m());
    air.fog_depth_m = fog_depths_m(scene, field, weather.fog.top_m.has_value());
    if (weather.fog.top_m && undrawn.empty()) air.shallow_fog = field;
  }
  if (const CloudPattern cloud(scene, weather); !weather.daylight.is_even() || !cloud.is_flat()) {
    air.airlight_gain = airlight_gains(scene, weather.daylight, cloud, weather.blend);
    air.gain_cell_px = cloud.cell_px();
  }
  return air;
}

void Air::gains_of_row(int y, std::span<float> gains) const {
  enlarge_row(airlight_gain.row(y), {gain_cell_px, 1}, 0, 1, gains);
}

void replace_sky(const Scene& scene, int y, const RowCodec& codec, const Air& air,
                 const std::array<float, 3>& daylight, const PlanarRow& row) {
  if (scene.regions.sky_fringe.empty() || scene.regions.sky_fringe[y].empty()) return;
  const ScratchRows<1> gains(scene.image.cols);
  if (!air.airlight_gain.empty()) air.gains_of_row(y, gains.span(0));
  const Intrinsics& k = scene.camera;
  for (const SkyFringe& pixel : scene.regions.sky_fringe[y]) {
    float share = pixel.share;
    if (air.shallow_fog) {
      // The fog up to the pixel's surface is yet to come. What lies behind that hides this much of the sky.
      const Eigen::Vector3d ray((pixel.x - k.cx) / k.fx, (y - k.cy) / k.fy, 1);
      const float from_m = std::min(scene.depth_m(y, pixel.x), kSkyFromM) * static_cast<float>(ray.norm());
      const Eigen::Vector3f way = (scene.motion.world_from_camera.linear() * ray.normalized()).cast<float>();
      share *= -std::expm1(-air.fog_per_m[1] * air.shallow_fog->path_m(way, from_m, 2 * kSkyFromM + from_m));
    }
    const std::array<float, 3> sky = codec.from_linear(pixel.sky);
    const float gain = air.airlight_gain.empty() ? 1 : gains[0][pixel.x];
    for (int c = 0; c < air.channels; ++c) {
      float& value = row[c][pixel.x];
      value = std::max(0.0F, value - share * daylight[c] * sky[c]) + share * gain * air.airlight[c];
    }
  }
}

}  // namespace whiteout
