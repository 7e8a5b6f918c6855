#include "cover/relief.h"

#include <algorithm>
#include <bit>
#include <opencv2/core/hal/intrin.hpp>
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
  Random random(7);
  std::vector<cv::Mat2f> levels(kReliefLevels);
  cv::Mat2f sum(kReliefSize >> kReliefLevels, kReliefSize >> kReliefLevels, cv::Vec2f());
  for (int level = kReliefLevels - 1; level >= 0; --level) {
    cv::Mat1f bumps(sum.size());
    for (float& value : bumps) value = random.uniform(-1, 1) + random.uniform(-1, 1);
    bumps = doubled_round(bumps - cv::mean(bumps));
    sum = doubled_round(sum);
    const float height = 0.62F * std::pow(1.12F, static_cast<float>(level));
    for (int y = 0; y < sum.rows; ++y) {
      for (int x = 0; x < sum.cols; ++x)
        sum(y, x) += cv::Vec2f(height * bumps(y, x), 1.8F * (bumps(y, (x + 1) % sum.cols) - bumps(y, x)));
    }
    cv::copyMakeBorder(sum, levels[level], 0, 1, 0, 1, cv::BORDER_WRAP);
  }
  return levels;
}

// A texel's height and slope, then its right neighbour's, each with its weight in the bilinear mean.
inline cv::v_float32x4 weighted_texels(const cv::Mat2f& tile, cv::Point2f at, float weight) {
  const int size = tile.cols - 1;
  const cv::v_float32x4 place =
      cv::v_float32x4(at.x, at.y, 0, 0) * cv::v_setall_f32(static_cast<float>(size));
  const cv::v_int32x4 whole = cv::v_floor(place);
  const cv::v_float32x4 rest = place - cv::v_cvt_f32(whole);
  const int texel = (cv::v_extract_n<1>(whole) & (size - 1)) * tile.cols + (whole.get0() & (size - 1));
  const float* const corner = reinterpret_cast<const float*>(tile.data) + std::ptrdiff_t{2} * texel;
  const cv::v_float32x4 above = cv::v_load(corner);
  const cv::v_float32x4 below = cv::v_load(corner + std::ptrdiff_t{2} * tile.cols);
  const cv::v_float32x4 shares =
      cv::v_float32x4(1, 1, 0, 0) + cv::v_float32x4(-1, -1, 1, 1) * cv::v_broadcast_element<0>(rest);
  return (above + cv::v_broadcast_element<1>(rest) * (below - above)) * (shares * cv::v_setall_f32(weight));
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

Relief relief_at(cv::Point2f at, float footprint) {
  static const std::vector<cv::Mat2f> levels = make_relief();
  // A float's bits are its logarithm, near enough.
  const float level =
      std::max(0.0F, static_cast<float>(std::bit_cast<int>(footprint * kReliefSize)) / (1 << 23) - 127);
  const auto sharper = static_cast<int>(level);
  if (sharper >= kReliefLevels) return {};
  // Two levels are mixed only in the middle of the way from one to the next.
  const float share = ramp(0.3F, 0.7F, level - static_cast<float>(sharper));
  cv::v_float32x4 sum = cv::v_setzero_f32();
  if (share < 1) sum = weighted_texels(levels[sharper], at, 1 - share);
  if (share > 0 && sharper + 1 < kReliefLevels) sum += weighted_texels(levels[sharper + 1], at, share);
  sum += cv::v_rotate_right<2>(sum);
  return {sum.get0(), cv::v_extract_n<1>(sum)};
}

}  // namespace whiteout
