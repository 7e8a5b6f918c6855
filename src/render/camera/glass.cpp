#include "render/camera/glass.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/random.h"
#include "render/defocus.h"

namespace whiteout {
namespace {

constexpr float kGlassM = 0.12F;  // from the lens
constexpr float kSmallestM = 0.0005F;
constexpr float kMeanExcessM = 0.0007F;  // radii are exponential above the smallest
constexpr int kViewStep = 8;             // pixels to a cell of what the drops show

struct Drop {
  cv::Point2f centre_px;
  float radius_px = 0;               // of a disc of its area
  float stretch = 1;                 // along x, and the inverse along y
  std::array<cv::Point2f, 2> lobes;  // the outline's second and third harmonics
  float ice = 0;                     // the fraction of a flake that has not melted
  std::uint64_t key = 0;
};

// Each slot holds one drop after another.
std::vector<Drop> drops_at(const Scene& scene, const Weather& weather, std::uint64_t key) {
  const auto px_per_m = static_cast<float>(scene.camera.fx / kGlassM);
  const float margin_px = 4 * kMeanExcessM * px_per_m;
  // In square pixels.
  const auto aspect = static_cast<float>(scene.camera.fy / scene.camera.fx);
  const cv::Size2f whole = scene.frame_size();
  const cv::Size2f field(whole.width + 2 * margin_px, whole.height / aspect + 2 * margin_px);
  const double mean_area_px = std::numbers::pi * px_per_m * px_per_m *
                              (std::pow(kSmallestM + kMeanExcessM, 2) + kMeanExcessM * kMeanExcessM);
  // They overlap by chance.
  const double count = -std::log1p(-weather.camera.glass_cover) * field.area() / mean_area_px;
  constexpr float kMeltedAtAge = 0.8F;
  constexpr float kRaggedWater = 0.09F;
  constexpr float kRaggedIce = 0.22F;
  const double frozen_share =
      weather.snow.rate_mm_per_h / (weather.snow.rate_mm_per_h + weather.rain_mm_per_h + 1e-9);
  std::vector<Drop> drops;
  for (int slot = 0; slot < std::min(cvRound(count), 100'000); ++slot) {
    Random own(hash_of(key, slot, hash_bytes("glass")));
    const double stay_s = own.uniform(3, 9);
    const double turns = scene.motion.time_s / stay_s + own.uniform();
    Random random(hash_of(own.bits(), std::llround(std::floor(turns))));
    const auto age = static_cast<float>(turns - std::floor(turns));
    Drop drop{.centre_px = {random.uniform(0, field.width) - margin_px,
                            random.uniform(0, field.height) - margin_px},
              .radius_px = px_per_m * (kSmallestM - kMeanExcessM * std::log(random.uniform(0.004F, 1))),
              .stretch = random.uniform(0.9F, 1.35F)};
    drop.centre_px =
        cv::Point2f(drop.centre_px.x, aspect * drop.centre_px.y) - cv::Point2f(scene.part.origin);
    drop.radius_px *= std::sqrt(aspect);
    drop.stretch /= std::sqrt(aspect);
    drop.radius_px *= std::sqrt(smoothstep(1, 0.95F, age));  // it lands at once, and dries
    drop.ice = random.uniform() < frozen_share ? smoothstep(kMeltedAtAge, 0, age) : 0;
    drop.key = random.bits();
    const float ragged = lerp(kRaggedWater, kRaggedIce, drop.ice);
    for (cv::Point2f& lobe : drop.lobes)
      lobe = {random.uniform(-ragged, ragged), random.uniform(-ragged, ragged)};
    if (drop.radius_px > 0.3F) drops.push_back(drop);
  }
  return drops;
}

// A small, soft copy of the light.
cv::Mat4f wide_view(const LinearImage& light) {
  const cv::Size size((light[0].cols + kViewStep - 1) / kViewStep,
                      (light[0].rows + kViewStep - 1) / kViewStep);
  cv::Mat4f view(size);
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x) {
      view(y, x) = {0, 0, 0, 1};
      for (std::size_t c = 0; c < light.size(); ++c)
        view(y, x)[static_cast<int>(c)] = light[c](y * kViewStep, x * kViewStep);
    }
  }
  cv::blur(view, view, {3, 3});
  return view;
}

// Its colour multiplied by its opacity, and that opacity, on the image's pixels.
struct Patch {
  cv::Rect box;
  cv::Mat4f values;
};

// A drop is a lens: at the slope s of its surface it turns a ray by (n - 1) s, and so shows a wide view
// upside down. Its steep rim reflects the dark inside of the car.
Patch draw_drop(const Drop& drop, const cv::Mat4f& view, const cv::Vec4f& frost, float focal_px,
                float blur_px) {
  constexpr float kCrystalsPerRadius = 2.5F;
  constexpr float kCrystalSoftness = 0.5F;
  constexpr float kScatteredByIce = 0.6F;
  constexpr float kTurnAtRimRad = 0.333F * 0.6F;
  const int scale = std::max(1, static_cast<int>(blur_px / 4));
  const int half = cvCeil(1.7F * drop.radius_px / static_cast<float>(scale));
  const cv::Point middle(drop.centre_px);
  cv::Mat4f sharp(2 * half + 1, 2 * half + 1, cv::Vec4f());
  const float per_cell = static_cast<float>(scale) / drop.radius_px;
  for (int y = -half; y <= half; ++y) {
    for (int x = -half; x <= half; ++x) {
      const cv::Point2f at(static_cast<float>(x) * per_cell / drop.stretch,
                           static_cast<float>(y) * per_cell * drop.stretch);
      const float length = std::sqrt(at.dot(at)) + 1e-6F;
      const auto [cos, sin] = std::pair(at.x / length, at.y / length);
      const float outline = 1 + drop.lobes[0].dot({cos * cos - sin * sin, 2 * sin * cos}) +
                            drop.lobes[1].dot({cos * (4 * cos * cos - 3), sin * (3 - 4 * sin * sin)});
      const float opacity = std::clamp((outline - length) / per_cell + 0.5F, 0.0F, 1.0F);
      if (opacity == 0) continue;
      const float out = std::min(length / outline, 1.0F);
      const cv::Point seen((drop.centre_px - cv::Point2f(cos, sin) * (focal_px * kTurnAtRimRad * out)) /
                           kViewStep);
      cv::Vec4f colour = view(std::clamp(seen.y, 0, view.rows - 1), std::clamp(seen.x, 0, view.cols - 1));
      colour *= 0.97F - 0.25F * smoothstep(0.8F, 1, out);
      float filled = 1;
      if (drop.ice > 0) {
        // A flake lands as loose crystals. It melts from its rim, and water fills the gaps between them.
        const float crystal = Random(hash_of(drop.key, cvFloor(kCrystalsPerRadius * (at.x + 0.4F * at.y)),
                                             cvFloor(kCrystalsPerRadius * at.y)))
                                  .uniform();
        const float frozen =
            smoothstep(0, kCrystalSoftness, drop.ice * (crystal + kCrystalSoftness) - out * out / 2);
        colour += kScatteredByIce * frozen * (frost - colour);
        filled = lerp(1, frozen, drop.ice);
      }
      colour[3] = 1;
      sharp(y + half, x + half) = filled * opacity * colour;
    }
  }
  Patch patch{.values = defocused(sharp, blur_px / static_cast<float>(scale))};
  cv::resize(patch.values, patch.values, patch.values.size() * scale);
  patch.box = {middle - cv::Point(patch.values.size() / 2), patch.values.size()};
  return patch;
}

}  // namespace

void cover_glass(const Scene& scene, const Weather& weather, std::uint64_t key,
                 const std::array<float, 3>& airlight, LinearImage& light, cv::Mat1f& hidden) {
  const cv::Mat4f view = wide_view(light);
  const auto focal_px = static_cast<float>(scene.camera.fx);
  const float blur_px = focal_px * static_cast<float>(weather.camera.aperture_mm / 1000) / kGlassM;
  const cv::Vec4f frost(airlight[0], airlight[1], airlight[2], 1);
  for (const Drop& drop : drops_at(scene, weather, key)) {
    const float reach_px = 2 * drop.radius_px + blur_px + kViewStep;
    if (!cv::Rect2f(-reach_px, -reach_px, static_cast<float>(scene.image.cols) + 2 * reach_px,
                    static_cast<float>(scene.image.rows) + 2 * reach_px)
             .contains(drop.centre_px))
      continue;
    const Patch patch = draw_drop(drop, view, frost, focal_px, blur_px);
    const cv::Rect inside = patch.box & cv::Rect({}, scene.image.size());
    for (int y = inside.y; y < inside.br().y; ++y) {
      const cv::Vec4f* const values = &patch.values(y - patch.box.y, inside.x - patch.box.x);
      for (int c = 0; c < std::ssize(light); ++c) {
        float* const row = &light[c](y, inside.x);
        for (int i = 0; i < inside.width; ++i) row[i] += values[i][c] - values[i][3] * row[i];
      }
      for (int i = 0; i < inside.width && !hidden.empty(); ++i)
        hidden(y, inside.x + i) += values[i][3] * (1 - hidden(y, inside.x + i));
    }
  }
}

}  // namespace whiteout
