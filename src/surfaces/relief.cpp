#include "surfaces/relief.h"

#include <algorithm>
#include <bit>
#include <opencv2/imgproc.hpp>
#include <vector>

#include "core/numeric.h"
#include "core/random.h"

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

// The whole tile at each degree of blur, the sharpest first.
std::vector<cv::Mat2f> make_relief() {
  // These give the sums a deviation of 1.
  constexpr float kFinestHeight = 0.62F;
  constexpr float kGrowthPerOctave = 1.12F;
  constexpr float kSlopeScale = 1.8F;
  Random random(7);
  std::vector<cv::Mat2f> levels(kReliefLevels);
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
    cv::copyMakeBorder(sum, levels[level], 0, 1, 0, 1, cv::BORDER_WRAP);
  }
  return levels;
}

// A texel's height and slope, then its right neighbour's, each with its weight in the bilinear mean.
inline Eigen::Array4f weighted_texels(const cv::Mat2f& tile, cv::Point2f at, float weight) {
  const int size = tile.cols - 1;
  at *= static_cast<float>(size);
  const int x = cvFloor(at.x);
  const int y = cvFloor(at.y);
  const float* const corner = tile(y & (size - 1), x & (size - 1)).val;
  const Eigen::Array4f above(corner);
  const Eigen::Array4f below(corner + std::ptrdiff_t{2} * tile.cols);
  const Eigen::Array4f shares =
      Eigen::Array4f(1, 1, 0, 0) + Eigen::Array4f(-1, -1, 1, 1) * (at.x - static_cast<float>(x));
  return (above + (at.y - static_cast<float>(y)) * (below - above)) * (shares * weight);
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
  static const std::vector<cv::Mat2f> levels = make_relief();
  // A float's bits are its logarithm, near enough.
  const float level =
      std::max(0.0F, static_cast<float>(std::bit_cast<int>(footprint * kReliefSize)) / (1 << 23) - 127);
  const auto sharper = static_cast<int>(level);
  if (sharper >= kReliefLevels) return {};
  // Two levels are mixed only in the middle of the way from one to the next.
  const float share = smoothstep(0.3F, 0.7F, level - static_cast<float>(sharper));
  Eigen::Array4f sum = Eigen::Array4f::Zero();
  if (share < 1) sum = weighted_texels(levels[sharper], at, 1 - share);
  if (share > 0 && sharper + 1 < kReliefLevels) sum += weighted_texels(levels[sharper + 1], at, share);
  return {sum[0] + sum[2], sum[1] + sum[3]};
}

}  // namespace whiteout
