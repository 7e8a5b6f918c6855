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

// What the water is like at one place.
struct Film {
  float puddle;
  float roughness;  // the deviation of its slopes
  float tilt;
  float reflectance;
};

class WaterOnGround {
 public:
  WaterOnGround(const Scene& scene, const SurfaceBuffer& surfaces, const Weather& weather)
      : view_(scene, surfaces.axes, surfaces.camera),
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

  [[nodiscard]] Film at(int x, int y) const {
    constexpr float kHollowsTileM = kRepeatM / 2;
    constexpr float kGritTileM = kRepeatM / 21;
    constexpr float kGritOfHollows = 0.12F;
    constexpr Smoothstep kUnderWater{0.15F, -0.15F};
    constexpr Smoothstep kClosedFilm{-0.3F, 1.3F};
    constexpr float kDrierOnRises = 0.1F;  // where more stones stand out of the film
    constexpr std::array kRoughnessByFilm{0.07F, 0.025F};
    constexpr float kTiltOfGrit = 0.35F;
    constexpr float kFacingSlopes = 1.25F;  // at a grazing angle, those that face the camera hide the others
    const Eigen::Vector3f ray = view_.ray_at(x, y);
    const float depth_m = 1 / view_.inverse_depth_of_plane(ray.z());
    const Eigen::Vector3f world = world_from_ground_ * (view_.origin() + depth_m * ray);
    const float footprint_m =
        depth_m / static_cast<float>(view_.camera().fx) *
        std::max<float>(kMirrorStride, depth_m / (2 * std::abs(view_.origin().z()) + 0.1F));
    const auto relief = [&](float size_m) {
      return relief_at(cv::Point2f(world.x(), world.y()) / size_m, footprint_m / size_m);
    };
    const Relief grit = relief(kGritTileM);
    const float height = relief(kHollowsTileM).height + kGritOfHollows * grit.height;
    const float puddle = kUnderWater(height - water_level_);
    const float film = kClosedFilm(wetness_ - kDrierOnRises * height);
    const float roughness = lerp(lerp(kRoughnessByFilm[0], kRoughnessByFilm[1], film), ripples_, puddle);
    const float sine = std::max(0.0F, -ray.z() / ray.norm());
    return {puddle, roughness, kTiltOfGrit * grit.slope,
            lerp(film, 1, puddle) * water_reflectance(std::min(1.0F, sine + kFacingSlopes * roughness))};
  }

 private:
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

float water_reflectance(float cosine) {
  constexpr float kIndex = 1.333F;
  const float inside = std::sqrt(1 - (1 - cosine * cosine) / (kIndex * kIndex));
  const float s = (cosine - kIndex * inside) / (cosine + kIndex * inside);
  const float p = (kIndex * cosine - inside) / (kIndex * cosine + inside);
  return (s * s + p * p) / 2;
}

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
  parallel_rows(size.width, [&](int first, int end) {
    MirrorColumn mirror(around);
    for (int column = first; column < end; ++column) {
      mirror.trace(column);
      for (int row = 0; row < size.height; ++row) {
        const Film film = water.at(column * kMirrorStride, first_row_ + row);
        const cv::Vec3f light = mirror.reflected(first_row_ + row, film.roughness, film.tilt);
        for (int c = 0; c < 3; ++c) reflected_[c](row, column) = light[c];
        reflectance_(row, column) = film.reflectance;
        puddle_(row, column) = film.puddle;
      }
    }
  });
  std::vector<float> blurred(size.width);
  for (int row = 0; row < size.height; ++row) {
    for (cv::Mat1f& plane : reflected_) {
      float* const sharp = plane[row];
      std::copy_n(sharp, size.width, blurred.begin());
      for (int round = 0; round < 2; ++round)
        water.view().blur_across(first_row_ + row,
                                 kSidewaysBlur * surfaces.axes.camera_height_m() / kMirrorStride, blurred);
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
