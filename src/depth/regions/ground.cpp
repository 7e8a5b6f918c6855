#include "depth/regions/ground.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <span>

#include "core/numeric.h"

namespace whiteout {

cv::Mat1b find_upright(const SparseDepth& measured, cv::Size2f spacing, const Plane& road,
                       const Intrinsics& camera) {
  constexpr float kLeastHeightM = 0.25F;
  constexpr float kMostRecession = 0.3F;  // of level ground's
  constexpr float kLeastSigmas = 4;       // by which level ground must recede for the difference to show
  cv::Mat1f rings = measured.inverse_depth;
  if (spacing.width > 1)
    cv::dilate(measured.inverse_depth, rings = cv::Mat1f(), box_kernel(cvCeil(spacing.width / 2), 0));
  const float fewest_rows = std::max(1.0F, kLeastSigmas * measured.sigma / road.per_y);
  const int search = cvCeil(1.5F * spacing.height);
  const int stride = spacing.area() > 1 ? 1 : 2;  // dense measurements are no sharper than that
  cv::Mat1b upright = cv::Mat1b::zeros(rings.size());
  std::vector<int> columns(rings.cols);
  for (int y = 0; y < rings.rows; ++y) {
    // What is well over the plane needs no second reason. The others are listed without a branch, as returns
    // come by chance.
    const float* const row = measured.inverse_depth[y];
    std::size_t count = 0;
    for (int x = 0, width = rings.cols; x < width; x += stride) {
      columns[count] = x;
      count += static_cast<std::size_t>(std::min(row[x] - 1e-20F, road.at(x, y) + row[x]) >= 0);
    }
    for (const int x : std::span(columns).first(count)) {
      const float own = row[x];
      const auto span =
          static_cast<int>(std::max(fewest_rows, kLeastHeightM * static_cast<float>(camera.fy) * own));
      const auto stands_with = [&](int way) {
        for (int rows = span, at = y + way * span; rows < span + search && at >= 0 && at < rings.rows;
             ++rows, at += way) {
          if (rings(at, x) > 0)
            return std::abs(rings(at, x) - own) < kMostRecession * road.per_y * static_cast<float>(rows);
        }
        return false;
      };
      upright(y, x) = upright(y, std::min(x + stride, rings.cols) - 1) =
          stands_with(-1) || stands_with(1) ? 255 : 0;
    }
  }
  return upright;
}

// Each round adds a local mean of what is left, so the surface grows away from the plane as far as flat
// ground leads it.
GroundSurface::GroundSurface(const SparseDepth& measured, const cv::Mat1b& upright, const Plane& road,
                             const Intrinsics& camera)
    : width_(upright.cols), lifts_(kRanges, kBands, 0.0F) {
  constexpr double kSpreadNodes = 2;
  constexpr int kMostSamples = 6000;
  constexpr int kRounds = 8;
  constexpr float kHighestStepM = 0.25F;  // so it climbs a kerb, but no bonnet
  constexpr float kDeepestStepM = 0.6F;   // and follows a crest, but no reflection
  const auto height_m = static_cast<float>(road.height_m(camera));
  const int stride = 1 + cv::countNonZero(measured.confidence) / kMostSamples;
  std::vector<std::pair<cv::Point, float>> samples;
  for (int y = 0; y < upright.rows; ++y) {
    for (int x = y % stride; x < upright.cols; x += stride) {
      const float own = measured.inverse_depth(y, x);
      if (measured.confidence(y, x) > 0.2F && upright(y, x) == 0 && own > 8 * measured.sigma &&
          road.at(x, y) > -own)
        samples.emplace_back(node_of(x, own), 1 - road.at(x, y) / own);
    }
  }
  for (int round = 0; round < kRounds; ++round) {
    cv::Mat2f sums(lifts_.size(), cv::Vec2f());
    for (const auto& [node, lift] : samples) {
      const float rest = lift - lifts_(node);
      sums(node) +=
          cv::Vec2f(rest, 1) * smoothstep(rest > 0 ? kHighestStepM : -kDeepestStepM, 0, rest * height_m);
    }
    cv::GaussianBlur(sums, sums, {}, kSpreadNodes, kSpreadNodes, cv::BORDER_CONSTANT);
    constexpr float kStiffness = 0.02F;  // in samples for each node
    std::ranges::transform(sums, lifts_, lifts_.begin(), [&](const cv::Vec2f& sum, float lift) {
      return lift + sum[0] / (sum[1] + kStiffness);
    });
  }
}

}  // namespace whiteout
