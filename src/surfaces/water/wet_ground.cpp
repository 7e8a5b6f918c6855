#include "surfaces/water/wet_ground.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/parallel.h"
#include "core/wide_loops.h"
#include "scene/enlarge.h"
#include "surfaces/ground_view.h"
#include "surfaces/relief.h"
#include "surfaces/scratch_rows.h"

namespace whiteout {
namespace {

[[gnu::always_inline]] inline float fresnel(float cosine) {
  constexpr float kIndex = 1.333F;
  const float inside = std::sqrt(1 - (1 - cosine * cosine) * (1 / (kIndex * kIndex)));
  const float s = (cosine - kIndex * inside) / (cosine + kIndex * inside);
  const float p = (kIndex * cosine - inside) / (kIndex * cosine + inside);
  return (s * s + p * p) / 2;
}

// What the water is like along a row.
struct Film {
  float* __restrict puddle;
  float* __restrict roughness;  // the deviation of its slopes
  float* __restrict tilt;
  float* __restrict reflectance;
};

class WaterOnGround {
 public:
  WaterOnGround(const Scene& scene, const SurfaceBuffer& surfaces, const Weather& weather)
      : view_(scene, surfaces.axes, surfaces.camera.scaled(1.0 / kMirrorStride, 1)),
        world_from_ground_(anchored(scene, surfaces.axes, weather)),
        wetness_(static_cast<float>(weather.cover.wetness > 0 ? weather.cover.wetness : kMeltwaterWetness)),
        ripples_(kStillRoughness +
                 kRipplesPerRootRain * std::sqrt(static_cast<float>(weather.rain_mm_per_h))) {
    // The hollows are about normal, and this is the logistic approximation of their quantile.
    constexpr float kLogisticScale = 1.702F;
    const auto puddles = static_cast<float>(std::clamp(weather.cover.puddles, 1e-6, 1 - 1e-6));
    water_level_ = std::log(puddles / (1 - puddles)) / kLogisticScale;
  }

  [[nodiscard]] const GroundView& view() const { return view_; }

  WHITEOUT_WIDE_LOOPS void of_row(int width, int y, Film film) const {
    constexpr float kHollowsTileM = kRepeatM / 2;
    constexpr float kGritTileM = kRepeatM / 21;
    constexpr float kGritOfHollows = 0.12F;
    constexpr Smoothstep kUnderWater{0.15F, -0.15F};
    constexpr Smoothstep kClosedFilm{-0.3F, 1.3F};
    constexpr float kDrierOnRises = 0.1F;  // where more stones stand out of the film
    constexpr std::array kRoughnessByFilm{0.07F, 0.025F};
    constexpr float kTiltOfGrit = 0.35F;
    constexpr float kFacingSlopes = 1.25F;  // at a grazing angle, those that face the camera hide the others
    enum Row : std::uint8_t { kX, kY, kFootprintM, kSine, kGrit, kHollows, kUnused, kCount };
    const ScratchRows<kCount> rows(width);
    cv::Mat1f rays(3, width);
    view_.rays_of_row(y, rays);
    place_row(width, {rays[0], rays[1], rays[2]}, rows[kX], rows[kY], rows[kFootprintM], rows[kSine]);
    relief_at(width, {rows[kX], rows[kY], rows[kFootprintM], kGritTileM}, rows[kGrit], film.tilt);
    relief_at(width, {rows[kX], rows[kY], rows[kFootprintM], kHollowsTileM}, rows[kHollows], rows[kUnused]);
    const float* const sines = rows[kSine];
    const float* const grit = rows[kGrit];
    const float* const hollows = rows[kHollows];
    const auto [wetness, ripples, water_level] = std::array{wetness_, ripples_, water_level_};
    for (int x = 0; x < width; ++x) {
      const float height = hollows[x] + kGritOfHollows * grit[x];
      const float puddle = kUnderWater(height - water_level);
      const float closed = kClosedFilm(wetness - kDrierOnRises * height);
      const float roughness = lerp(lerp(kRoughnessByFilm[0], kRoughnessByFilm[1], closed), ripples, puddle);
      film.puddle[x] = puddle;
      film.roughness[x] = roughness;
      film.tilt[x] *= kTiltOfGrit;
      film.reflectance[x] =
          lerp(closed, 1, puddle) * fresnel(wide::min(1, sines[x] + kFacingSlopes * roughness));
    }
  }

 private:
  // Where the rays meet the ground in the world, and the sine of their grazing angle.
  WHITEOUT_WIDE_LOOPS void place_row(int width, std::array<const float*, 3> rays, float* __restrict xs,
                                     float* __restrict ys, float* __restrict footprints_m,
                                     float* __restrict sines) const {
    const Eigen::Vector3f origin = world_from_ground_ * view_.origin();
    const Eigen::Matrix3f turn = world_from_ground_.linear();
    const auto per_focal = static_cast<float>(1 / view_.camera().fx);
    const float foreshortening = 1 / (kMirrorStride * (2 * std::abs(view_.origin().z()) + 0.1F));
    for (int i = 0; i < width; ++i) {
      const float x = rays[0][i];
      const float y = rays[1][i];
      const float z = rays[2][i];
      const float depth_m = 1 / view_.inverse_depth_of_plane(z);
      xs[i] = origin.x() + depth_m * (turn(0, 0) * x + turn(0, 1) * y + turn(0, 2) * z);
      ys[i] = origin.y() + depth_m * (turn(1, 0) * x + turn(1, 1) * y + turn(1, 2) * z);
      footprints_m[i] = depth_m * per_focal * wide::max(1, depth_m * foreshortening);
      sines[i] = wide::max(0, -z / std::sqrt(x * x + y * y + z * z));
    }
  }

  static constexpr double kMeltwaterWetness = 0.6;
  static constexpr float kStillRoughness = 0.003F;
  static constexpr float kRipplesPerRootRain = 0.002F;

  GroundView view_;
  Eigen::Isometry3f world_from_ground_;
  float wetness_;
  float ripples_;
  float water_level_ = 0;
};

struct WaterRow {
  const float* meltwater;
  const float* snow;
  const float* grain;
  const float* puddle;
  const float* reflectance;
  PlanarRow reflected;
};

WHITEOUT_WIDE_LOOPS void soak(int width, WetGround::Soaking soaking, WaterRow in, SurfaceRow surfaces,
                              float* __restrict reds, float* __restrict greens, float* __restrict blues) {
  // Water returns this fraction of the diffuse light to the ground, which absorbs of it again (Lekner and
  // Dorf 1988).
  constexpr float kReturned = 0.47F;
  constexpr Smoothstep kPaved{0.25F, 0.6F};  // grass is darker too, but no mirror
  constexpr float kWetGrassGain = 1.3F;
  constexpr float kGlintsOfGrain = 0.7F;  // the photograph's bright grain is what stands out of the film
  for (int x = 0; x < width; ++x) {
    const float wet = wide::max(soaking.rain * as_share(surfaces.ground[x]), soaking.melt * in.meltwater[x]) *
                      (1 - in.snow[x]);
    const float darkened = (1 - kReturned) / (1 - kReturned * wide::min(greens[x] / soaking.sky, 1));
    const float paved = wide::max(kPaved(surfaces.paving[x]), 1 - kPaved(surfaces.foliage[x]));
    const float glossy = wet * paved * (1 + kGlintsOfGrain * in.grain[x] * (1 - in.puddle[x]));
    const float kept =
        wide::min(1, lerp(1, darkened * lerp(kWetGrassGain, 1 - in.reflectance[x], paved), wet));
    reds[x] = kept * reds[x] + glossy * in.reflected[0][x];
    greens[x] = kept * greens[x] + glossy * in.reflected[1][x];
    blues[x] = kept * blues[x] + glossy * in.reflected[2][x];
  }
}

}  // namespace

float water_reflectance(float cosine) { return fresnel(cosine); }

WetGround::WetGround(const Scene& scene, const SurfaceBuffer& surfaces, const Weather& weather,
                     std::span<const Emitter> lamps)
    : width_(scene.image.cols), step_(kMirrorStride * surfaces.step.x, surfaces.step.y) {
  constexpr Smoothstep kDamp{0, 0.3F};
  constexpr Smoothstep kMeltsCm{0, 2};
  constexpr float kDimmestSky = 0.02F;
  // Sideways, a slope turns the ray by twice its angle times the sine of the grazing angle. On the ground
  // that is the same width everywhere: for the usual roughness, so many times the camera's height.
  constexpr float kSidewaysBlur = 0.2F;
  constexpr float kSharpInPuddles = 0.8F;
  const cv::Rect box = cv::boundingRect(surfaces.ground);
  if (box.empty()) return;
  const Surroundings around(scene, surfaces, weather, lamps);
  soaking_ = {kDamp(static_cast<float>(weather.cover.wetness)),
              kMeltsCm(static_cast<float>(weather.cover.depth_cm)),
              std::max(around.airlight[1], kDimmestSky)};
  first_row_ = std::min(box.y / step_.y, around.colour.rows - 1);
  const cv::Size size(around.colour.cols, around.colour.rows - first_row_);
  for (cv::Mat1f* plane : {&reflected_[0], &reflected_[1], &reflected_[2], &reflectance_, &puddle_})
    plane->create(size);
  const WaterOnGround water(scene, surfaces, weather);
  cv::Mat1f roughness(size);
  cv::Mat1f tilt(size);
  parallel_rows(size.height, [&](int first, int end) {
    for (int row = first; row < end; ++row)
      water.of_row(size.width, first_row_ + row,
                   {puddle_[row], roughness[row], tilt[row], reflectance_[row]});
  });
  parallel_rows(size.width, [&](int first, int end) {
    MirrorColumn mirror(around);
    for (int column = first; column < end; ++column) {
      mirror.trace(column);
      for (int row = 0; row < size.height; ++row) {
        const cv::Vec3f light = mirror.reflected(first_row_ + row, roughness(row, column), tilt(row, column));
        for (int c = 0; c < 3; ++c) reflected_[c](row, column) = light[c];
      }
    }
  });
  std::vector<float> blurred(size.width);
  const float blur_m = kSidewaysBlur * surfaces.axes.camera_height_m();
  for (int row = 0; row < size.height; ++row) {
    // The narrowest box is three cells wide, and would smear the lamps of a small image.
    const GroundView& view = water.view();
    const double blur_cells =
        blur_m * view.camera().fx *
        view.inverse_depth_of_plane(view.ray_at(view.camera().cx, first_row_ + row).z());
    const int rounds = std::min(2, static_cast<int>(blur_cells * blur_cells / 4));
    for (cv::Mat1f& plane : reflected_) {
      float* const sharp = plane[row];
      std::copy_n(sharp, size.width, blurred.begin());
      for (int round = 0; round < rounds; ++round) view.blur_across(first_row_ + row, blur_m, blurred);
      for (int x = 0; x < size.width; ++x)
        sharp[x] = reflectance_(row, x) * lerp(blurred[x], sharp[x], kSharpInPuddles * puddle_(row, x));
    }
  }
}

void WetGround::shade(int y, const SurfaceRow& surfaces, const float* grain, const float* meltwater,
                      const float* snow, const PlanarRow& colour) const {
  const int row = y - first_row_ * step_.y;
  if (puddle_.empty() || row < 0) return;
  const ScratchRows<5> rows(width_);
  for (int i = 0;
       const cv::Mat1f* plane : {&reflected_[0], &reflected_[1], &reflected_[2], &reflectance_, &puddle_})
    enlarge_row(*plane, step_, row, 1, rows.span(i++));
  soak(width_, soaking_, {meltwater, snow, grain, rows[4], rows[3], rows.colour(0)}, surfaces, colour[0],
       colour[1], colour[2]);
}

}  // namespace whiteout
