#include "surfaces/relief.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/random.h"
#include "core/wide_loops.h"

namespace whiteout {
namespace {

constexpr int kReliefSize = 256;
constexpr int kReliefLevels = 6;

cv::Mat doubled_round(const cv::Mat& tile) {
  cv::Mat padded;
  cv::copyMakeBorder(tile, padded, 2, 2, 2, 2, cv::BORDER_WRAP);
  cv::pyrUp(padded, padded);
  return padded(cv::Rect(4, 4, 2 * tile.cols, 2 * tile.rows)).clone();
}

// Each level has a row and a column more, which repeat its first.
constexpr int kAtlasWidth = kReliefSize + 1;
constexpr int atlas_row_of(int level) { return 2 * (kReliefSize - (kReliefSize >> level)) + level; }

// The whole tile at each degree of blur, one under the other and the sharpest first. The last one is flat.
cv::Mat2f make_relief() {
  // These give the sums a deviation of 1.
  constexpr float kFinestHeight = 0.62F;
  constexpr float kGrowthPerOctave = 1.12F;
  constexpr float kSlopeScale = 1.8F;
  Random random(7);
  cv::Mat2f atlas = cv::Mat2f::zeros(atlas_row_of(kReliefLevels + 2), kAtlasWidth);
  cv::Mat2f sum(kReliefSize >> kReliefLevels, kReliefSize >> kReliefLevels, cv::Vec2f());
  for (int level = kReliefLevels - 1; level >= 0; --level) {
    cv::Mat1f bumps(sum.size());
    for (float& value : bumps) value = random.uniform(-1, 1) + random.uniform(-1, 1);
    bumps = doubled_round(bumps - cv::mean(bumps));
    sum = doubled_round(sum);
    const float height = kFinestHeight * std::pow(kGrowthPerOctave, static_cast<float>(level));
    for (int y = 0; y < sum.rows; ++y) {
      for (int x = 0; x < sum.cols; ++x)
        sum(y, x) +=
            cv::Vec2f(height * bumps(y, x), kSlopeScale * (bumps(y, (x + 1) % sum.cols) - bumps(y, x)));
    }
    cv::copyMakeBorder(sum, atlas(cv::Rect(0, atlas_row_of(level), sum.cols + 1, sum.rows + 1)), 0, 1, 0, 1,
                       cv::BORDER_WRAP);
  }
  return atlas;
}

const float* relief_texels() {
  static const cv::Mat2f atlas = make_relief();
  return atlas.ptr<float>();
}

// Where a place lies among the texels of one level.
struct TexelTap {
  int corner;
  float right;
  float down;
};

// Of the sharper level, with the weight of the next in its fraction.
[[gnu::always_inline]] inline float level_of(float footprint) {
  // Two levels are mixed only in the middle of the way from one to the next.
  constexpr Smoothstep kMixed{0.3F, 0.7F};
  // A float's bits are its logarithm, near enough.
  constexpr int kOne = std::bit_cast<int>(1.0F);
  const int bits =
      std::clamp(std::bit_cast<int>(footprint * kReliefSize), kOne, kOne + (kReliefLevels << 23)) - kOne;
  return static_cast<float>(bits >> 23) + kMixed(static_cast<float>(bits & 0x7fffff) * 0x1p-23F);
}

[[gnu::always_inline]] inline TexelTap tap_at(float x, float y, int level) {
  const int size = kReliefSize >> level;
  const float column = (x - std::floor(x)) * static_cast<float>(size);
  const float row = (y - std::floor(y)) * static_cast<float>(size);
  const auto left = static_cast<int>(column);
  const auto top = static_cast<int>(row);
  return {(atlas_row_of(level) + (top & (size - 1))) * kAtlasWidth + (left & (size - 1)),
          column - static_cast<float>(left), row - static_cast<float>(top)};
}

// The height and the slope, in its first two places.
using Four = float __attribute__((vector_size(16)));
[[gnu::always_inline]] inline Four sample(const float* texels, TexelTap tap) {
  Four above;
  Four below;
  std::memcpy(&above, &texels[2 * tap.corner], sizeof(Four));
  std::memcpy(&below, &texels[2 * (tap.corner + kAtlasWidth)], sizeof(Four));
  const Four both = above + tap.down * (below - above);
  return both + tap.right * (__builtin_shufflevector(both, both, 2, 3, 0, 1) - both);
}

[[gnu::always_inline]] inline Four sample(const float* texels, std::array<TexelTap, 2> levels,
                                          float blurrier) {
  const Four sharp = sample(texels, levels[0]);
  return blurrier > 0 ? sharp + blurrier * (sample(texels, levels[1]) - sharp) : sharp;
}

constexpr int kReliefRun = 64;

// The taps are worked out first, and for many at once.
WHITEOUT_WIDE_LOOPS void sample_run(int count, const float* texels, ReliefPlaces at,
                                    float* __restrict heights, float* __restrict slopes) {
  std::array<std::array<int, kReliefRun>, 2> corners;
  std::array<std::array<float, kReliefRun>, 2> rights;
  std::array<std::array<float, kReliefRun>, 2> downs;
  std::array<float, kReliefRun> blurrier;
  const float per_tile = 1 / at.tile;
  for (int i = 0; i < count; ++i) {
    const float level = level_of(at.footprint[i] * per_tile);
    const auto sharper = static_cast<int>(level);
    blurrier[i] = level - static_cast<float>(sharper);
    for (int k = 0; k < 2; ++k) {
      const TexelTap tap = tap_at(at.x[i] * per_tile, at.y[i] * per_tile, sharper + k);
      corners[k][i] = tap.corner;
      rights[k][i] = tap.right;
      downs[k][i] = tap.down;
    }
  }
  for (int i = 0; i < count; ++i) {
    const Four sum = sample(
        texels, {{{corners[0][i], rights[0][i], downs[0][i]}, {corners[1][i], rights[1][i], downs[1][i]}}},
        blurrier[i]);
    heights[i] = sum[0];
    slopes[i] = sum[1];
  }
}

}  // namespace

Eigen::Isometry3f anchored(Eigen::Isometry3d world_from_ground, std::uint64_t key) {
  Random random(key);
  for (int axis = 0; axis < 2; ++axis) {
    double& place_m = world_from_ground.translation()[axis];
    place_m = std::fmod(place_m, kRepeatM) + random.uniform(0, kRepeatM);
  }
  world_from_ground.translation().z() = 0;
  return world_from_ground.cast<float>();
}

Eigen::Isometry3f anchored(const Scene& scene, const GroundAxes& axes, const Weather& weather) {
  return anchored(
      make_shot(scene.camera, scene.image.size(), scene.motion, weather.shot()).world_from_camera *
          axes.from_camera.inverse().cast<double>(),
      hash_of(weather.seed, scene.motion.sequence));
}

Relief relief_at(cv::Point2f at, float footprint) {
  const float level = level_of(footprint);
  const auto sharper = static_cast<int>(level);
  const Four sum = sample(relief_texels(), {tap_at(at.x, at.y, sharper), tap_at(at.x, at.y, sharper + 1)},
                          level - static_cast<float>(sharper));
  return {sum[0], sum[1]};
}

void relief_at(int count, ReliefPlaces places, float* heights, float* slopes) {
  for (int i = 0; i < count; i += kReliefRun) {
    sample_run(std::min(kReliefRun, count - i), relief_texels(),
               {places.x + i, places.y + i, places.footprint + i, places.tile}, heights + i, slopes + i);
  }
}

}  // namespace whiteout
