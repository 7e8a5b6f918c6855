#include "render/camera/develop.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <opencv2/core.hpp>

#include "core/numeric.h"
#include "core/parallel.h"
#include "core/random.h"
#include "core/wide_loops.h"
#include "render/camera/bloom.h"
#include "render/camera/glass.h"
#include "render/row_codec.h"

namespace whiteout {
namespace {

// What brings the mean level to a mid grey's, unless the sky would then be too bright; at night, to what the
// camera once chose for this scene. A meter sees no more than white, so lamps do not sway it. Levels are
// taken as the root of the light.
double metered_gain(const Scene& scene, const LinearImage& light, const RowCodec& codec) {
  constexpr double kSamples = 10'000;
  constexpr float kMidGrey = 0.18F;
  constexpr float kHighlights = 0.35F;  // which leaves room for the bias that snow needs
  constexpr double kHighlightQuantile = 0.92;
  constexpr std::array kGains{1.0 / 64, 1024.0};
  const auto level_at = [&](const PlanarRow& row, int x) {
    return std::sqrt(
        std::max(0.0F, light.size() == 1 ? row[0][x] : luminance(row[0][x], row[1][x], row[2][x])));
  };
  const cv::Mat& photograph = scene.image;
  const cv::Rect picture = scene.picture();
  const int stride = std::max(1, cvRound(std::sqrt(picture.area() / kSamples)));
  const float day = dayness(scene.airlight);
  cv::Mat1f planes = padded_plane({photograph.cols, 3});
  const PlanarRow before{planes[0], planes[1], planes[2]};
  double wanted = 1e-6;
  std::vector<float> levels;
  for (int y = picture.y + std::min(stride, picture.height) / 2; y < picture.br().y; y += stride) {
    if (day < 1) codec.decode(photograph, y, before);
    PlanarRow now{};
    for (std::size_t c = 0; c < light.size(); ++c) now[c] = cv::Mat1f(light[c])[y];
    for (int x = picture.x + std::min(stride, picture.width) / 2; x < picture.br().x; x += stride) {
      wanted += day * std::sqrt(kMidGrey) + (day < 1 ? (1 - day) * level_at(before, x) : 0);
      levels.push_back(level_at(now, x));
    }
  }
  double root = 1;
  for (int round = 0; round < 4; ++round) {
    double sum = 1e-6;
    for (const float level : levels) sum += std::min(root * level, 1.0);
    root *= wanted / sum;
  }
  if (day > 0)
    root = std::lerp(
        root, std::min<double>(root, std::sqrt(kHighlights) / (quantile(levels, kHighlightQuantile) + 1e-6F)),
        day);
  return std::clamp(root * root, kGains[0], kGains[1]);
}

// About normal, with a deviation of 1: the sum of a hash's four bytes.
[[gnu::always_inline]] inline float deviate(std::uint32_t key) {
  key = (key ^ (key >> 16U)) * 0x85ebca6bU;
  key = (key ^ (key >> 13U)) * 0xc2b2ae35U;
  key ^= key >> 16U;
  const std::uint32_t pairs = (key & 0x00ff00ffU) + ((key >> 8U) & 0x00ff00ffU);
  return static_cast<float>(static_cast<int>((pairs & 0xffffU) + (pairs >> 16U)) - 510) * (1 / 147.8F);
}

// A camera's channels share most of their noise, since it makes them from one mosaic and smooths their
// differences. So `shared_key` gives each pixel a part, and `own_key` each pair of a channel's pixels.
WHITEOUT_WIDE_LOOPS void add_noise(int first, int width, SensorNoise noise, std::uint32_t shared_key,
                                   std::uint32_t own_key, float* __restrict values) {
  constexpr std::uint32_t kStep = 0x9e3779b9U;
  for (int x = 0; x < width; ++x) {
    const auto at = static_cast<std::uint32_t>(first + x);
    const float both = 0.9165F * deviate(shared_key + at * kStep) + 0.4F * deviate(own_key + at / 2 * kStep);
    values[x] += both * std::sqrt(noise.shot * std::abs(values[x]) + noise.read);
  }
}

}  // namespace

void develop(const Scene& scene, const Weather& weather, const RenderOptions& options,
             const std::array<float, 3>& airlight, LinearImage& light, Rendering& result) {
  const CameraOptions& camera = weather.camera;
  const RowCodec codec(scene.image.type(), Blend::kLinear);
  const cv::Size size = scene.image.size();
  // Each camera of a rig has its own glass and its own noise.
  const auto whole = [](double value) { return std::llround(100 * value); };
  const std::uint64_t key = hash_of(weather.seed, scene.motion.sequence, whole(scene.mount.yaw_rad),
                                    whole(scene.mount.position_m[0]), whole(scene.mount.position_m[1]));
  if (camera.glass_cover > 0) cover_glass(scene, weather, key, airlight, light, result.flakes);

  const double gain =
      std::exp2(camera.bias_ev) *
      (camera.metering > 0 ? std::pow(metered_gain(scene, light, codec), camera.metering) : 1);
  result.gain *= gain;
  const Rgb tint{1, std::exp2(camera.tint), 1};
  std::array<float, 3> gains{};
  for (int c = 0; c < 3; ++c)
    gains[c] = static_cast<float>(light.size() == 1 ? gain : gain * tint[c] / luminance(tint));
  if (options.bloom > 0) {
    const cv::Mat1f green = light[light.size() / 2].colRange(0, size.width);
    if (!result.glare.empty()) result.glare -= green;
    add_bloom(options.bloom, options.bloom_threshold / gain, light);
    if (!result.glare.empty()) result.glare += light[light.size() / 2].colRange(0, size.width);
  }
  if (!result.glare.empty()) result.glare *= gain;

  // The shutter's time is given, so more gain is an amplifier's, and less a smaller aperture's.
  constexpr float kReadNoiseE = 3;
  const auto per_electron = static_cast<float>(std::max(gain, 1.0) / camera.full_well_e.value_or(1));
  const SensorNoise noise{per_electron, kReadNoiseE * kReadNoiseE * per_electron * per_electron};
  if (camera.full_well_e) result.noise = noise;
  const std::uint64_t frame_key = hash_of(key, std::bit_cast<std::uint64_t>(scene.motion.time_s));
  result.image.create(size, scene.image.type());
  parallel_rows(size.height, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      PlanarRow row{};
      for (int c = 0; c < codec.channels(); ++c) {
        float* const values = row[c] = light[c][y];
        std::transform(values, values + size.width, values, [by = gains[c]](float v) { return by * v; });
        if (camera.full_well_e) {
          const cv::Point start = scene.part.origin + cv::Point(0, y);
          add_noise(start.x, size.width, noise, static_cast<std::uint32_t>(hash_of(frame_key, start.y)),
                    static_cast<std::uint32_t>(hash_of(frame_key, start.y / 2, c)), values);
        }
        if (!options.tone_exposure) continue;
        std::transform(
            values, values + size.width, values,
            [k = static_cast<float>(*options.tone_exposure)](float v) { return 1 - std::exp(-k * v); });
      }
      codec.encode(row, scene.image, y, result.image);
    }
  });
}

}  // namespace whiteout
