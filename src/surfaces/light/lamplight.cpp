#include "surfaces/light/lamplight.h"

#include <algorithm>
#include <cmath>

#include "core/numeric.h"
#include "core/wide_loops.h"
#include "scene/enlarge.h"

namespace whiteout {
namespace {

using Columns = Illumination::Columns;

// Asphalt returns about 0.012 cd/m2 for each lux of a headlight's grazing beam.
constexpr float kLeastCosine = 0.3F;

WHITEOUT_WIDE_LOOPS void turn_normals(int count, const Eigen::Matrix3f& camera_from_ground,
                                      const uchar* ground, const float* lefts, const float* ups,
                                      Columns& __restrict normals) {
  const Eigen::Matrix3f turn = camera_from_ground;  // NOLINT(performance-unnecessary-copy-initialization)
  for (int i = 0; i < count; ++i) {
    const float left = (lefts[i] - 1) * (1 - as_share(ground[i]));
    const float up = lerp(ups[i] - 1, 1, as_share(ground[i]));
    const float ahead = -std::sqrt(wide::max(0, 1 - left * left - up * up));
    for (int axis = 0; axis < 3; ++axis)
      normals[axis][i] = turn(axis, 0) * ahead + turn(axis, 1) * left + turn(axis, 2) * up;
  }
}

// The brightness of an unlit thing at night says little of its albedo, so that is kept within bounds.
WHITEOUT_WIDE_LOOPS void find_albedos(int width, SkyLight light, SurfaceRow in, const float* depth_m,
                                      const PlanarRow& colour, float* __restrict reds,
                                      float* __restrict greens, float* __restrict blues) {
  constexpr float kDarkestAlbedo = 0.02F;
  constexpr float kBrightestAlbedo = 0.9F;
  constexpr float kUprightSky = 0.5F;
  const float sky = luminance(light.cloud[0], light.cloud[1], light.cloud[2]) + kFlare;
  const auto [red, green, blue] = colour;
  for (int x = 0; x < width; ++x) {
    const float per_ambient = wide::exp2((light.overcast - 1) * stops_of_sunlight(in.sunlight[x])) /
                              (sky * lerp(kUprightSky, 1, as_share(in.ground[x])));
    const float peak = per_ambient * wide::max(red[x], wide::max(green[x], blue[x])) + kDarkestAlbedo;
    const float scale = (depth_m[x] < kSkyFromM ? kBrightestAlbedo : 0) / wide::max(peak, kBrightestAlbedo);
    reds[x] = scale * (per_ambient * red[x] + kDarkestAlbedo);
    greens[x] = scale * (per_ambient * green[x] + kDarkestAlbedo);
    blues[x] = scale * (per_ambient * blue[x] + kDarkestAlbedo);
  }
}

}  // namespace

// An image does not say how it was exposed. A camera on a lit street at night shows about 5 cd/m2 as white,
// and one under cloud some thousands.
double white_level(const Scene& scene, const Weather& weather) {
  constexpr double kAtNight = 5;
  constexpr double kByDay = 5000;
  return weather.white_cd_per_m2.value_or(
      kAtNight * std::pow(kByDay / kAtNight, dayness(weather.airlight.value_or(scene.airlight))));
}

Illumination make_illumination(const Scene& scene, const Weather& weather, const Shot& shot,
                               std::vector<UndrawnSnow> undrawn) {
  std::vector<Light> lights = weather.lights;
  if (weather.headlights)
    std::ranges::copy(headlights(scene.height_m() - scene.mount.position_m[2]), std::back_inserter(lights));
  return {lights, shot, scene.mount.vehicle_from_camera().inverse(), white_level(scene, weather),
          make_medium(weather, std::move(undrawn))};
}

Lamplight::Lamplight(const Scene& scene, const SurfaceBuffer& surfaces, const Weather& weather)
    : surfaces_(surfaces),
      own_car_(scene.regions.own_car),
      camera_(scene.camera),
      width_(scene.image.cols),
      illumination_(make_illumination(
          scene, weather, make_shot(scene.camera, scene.image.size(), scene.motion, weather.shot()),
          {{.start_m = 0,
            .extinction_per_m = static_cast<float>(precipitation_extinction_per_m(weather))}})) {}

void Lamplight::on_row(int y, const SkyLight& light, const SurfaceRow& surfaces, const float* depth_m,
                       const PlanarRow& colour, const PlanarRow& added) const {
  find_albedos(width_, light, surfaces, depth_m, colour, added[0], added[1], added[2]);
  for (int c = 0; c < 3 && !own_car_.empty(); ++c)
    std::transform(added[c], added[c] + width_, own_car_[y], added[c],
                   [](float albedo, uchar own) { return own > 0 ? 0 : albedo; });
  std::vector<float> lefts(width_);
  std::vector<float> ups(width_);
  enlarge_row(surfaces_.normal_left, surfaces_.step, y, 1 / SurfaceBuffer::kZero, lefts);
  enlarge_row(surfaces_.normal_up, surfaces_.step, y, 1 / SurfaceBuffer::kZero, ups);
  const auto down = static_cast<float>((y - camera_.cy) / camera_.fy);
  const auto [centre, per_pixel, unused] = as_floats({camera_.cx, 1 / camera_.fx, 0});
  Columns positions_m;
  Columns normals;
  for (int first = 0; first < width_; first += FlakeBatch::kCapacity) {
    const int count = std::min(FlakeBatch::kCapacity, width_ - first);
    for (int i = 0; i < count; ++i) {
      const float z = positions_m[2][i] = std::min(depth_m[first + i], kSkyFromM);
      positions_m[0][i] = z * per_pixel * (static_cast<float>(first + i) - centre);
      positions_m[1][i] = z * down;
    }
    turn_normals(count, surfaces_.axes.from_camera.linear().transpose(), surfaces.ground + first,
                 &lefts[first], &ups[first], normals);
    const Columns returned = illumination_.on_surfaces(count, positions_m, normals, kLeastCosine);
    for (int c = 0; c < 3; ++c)
      std::transform(added[c] + first, added[c] + first + count, returned[c].begin(), added[c] + first,
                     std::multiplies());
  }
}

}  // namespace whiteout
