#include "depth/sensors/stereo.h"

#include <algorithm>
#include <opencv2/calib3d.hpp>
#include <opencv2/imgproc.hpp>

#include "core/colour.h"
#include "depth/sensors/sgm.h"

namespace whiteout {
namespace {

constexpr double kNearestM = 2.6;

cv::Mat1b grey_of(const cv::Mat3b& colour) {
  cv::Mat1b grey;
  cv::cvtColor(colour, grey, cv::COLOR_BGR2GRAY);
  return grey;
}

// Of the cells, those in patches of agreeing matches. The wrong way round there are few.
double matched_share(const Matches& matches) {
  cv::Mat1s sixteenths;
  matches.disparity.convertTo(sixteenths, CV_16S, 16);
  cv::filterSpeckles(sixteenths, -16, 200, 10);
  return cv::countNonZero(sixteenths > 8) / static_cast<double>(sixteenths.total());
}

SparseDepth match_pair(const Frame& frame, const Grid& grid, std::optional<double>& matched) {
  SparseDepth depth = SparseDepth::blank(grid.size());
  if (grid.size().width < 16) return depth;
  cv::Mat1b own = grey_of(grid.guide);
  cv::Mat1b other = grey_of(lift_shadows(shrink(to_bgr8(frame.partner), grid)));
  // In a mirror the right camera is the left one.
  const bool is_right = frame.files.side == Side::kRight;
  if (is_right) {
    cv::flip(own, own, 1);
    cv::flip(other, other, 1);
  }
  const double disparity_at_1_m = grid.camera.fx * frame.rig.baseline_m.value_or(0);
  const double offset = frame.rig.disparity_offset_px / grid.step.x;
  const double widest =
      frame.files.is_outdoors ? disparity_at_1_m / kNearestM - offset : grid.size().width / 5.0;
  const int range = cvCeil(std::clamp(widest, 8.0, std::clamp(grid.size().width / 3.0, 8.0, 256.0)));

  Matches matches = match_semi_globally(own, other, range);
  if (const double share = matched.emplace(matched_share(matches)); share < 0.5) {
    if (matched_share(match_semi_globally(other, own, range)) > std::max(0.3, 1.4 * share)) {
      throw FileError(frame.files.partner,
                      "matches " + frame.files.image.string() +
                          " only the wrong way round: left and right are swapped; exchange them");
    }
  }
  matches.disparity.convertTo(depth.inverse_depth, CV_32F, 1 / disparity_at_1_m, offset / disparity_at_1_m);
  depth.inverse_depth = cv::max(depth.inverse_depth, 0);
  matches.margin.convertTo(depth.confidence, CV_32F, 1.0 / 20);
  depth.confidence = cv::min(depth.confidence.mul(depth.confidence), 1);
  set_where((matches.disparity < 0) | (matches.margin < 3), 0, depth.confidence);
  if (is_right) {
    cv::flip(depth.inverse_depth, depth.inverse_depth, 1);
    cv::flip(depth.confidence, depth.confidence, 1);
  }
  return depth;
}

// One row of matches, counted from the side that the other camera does not see.
class MatchRow {
 public:
  MatchRow(SparseDepth& depth, int y, bool is_right)
      : step_(is_right ? -1 : 1),
        value_(&depth.inverse_depth(y, is_right ? depth.confidence.cols - 1 : 0)),
        confidence_(&depth.confidence(y, is_right ? depth.confidence.cols - 1 : 0)) {}

  [[nodiscard]] float& value(int i) const { return value_[i * step_]; }
  [[nodiscard]] float& confidence(int i) const { return confidence_[i * step_]; }

 private:
  std::ptrdiff_t step_;
  float* value_;
  float* confidence_;
};

// 0 to 1, from the horizontal gradient above the sensor's noise.
cv::Mat1f texture_of(const Grid& grid, float faintest) {
  cv::Mat1b grey;
  cv::cvtColor(grid.colour, grey, cv::COLOR_BGR2GRAY);
  cv::Mat1s gradient;
  cv::Sobel(grey, gradient, CV_16S, 1, 0);
  cv::Mat1b strength;
  cv::convertScaleAbs(gradient, strength);
  cv::blur(strength, strength, {3, 3});
  cv::Mat1f table(1, 256);
  for (int i = 0; i < 256; ++i) table(i) = std::clamp((static_cast<float>(i) - faintest) / 10, 0.0F, 1.0F);
  cv::Mat1f texture;
  cv::LUT(strength, table, texture);
  return texture;
}

// A gap as wide as the step in disparity after it is background that the other camera does not see.
void fill_occlusions(const StereoGeometry& geometry, SparseDepth& depth) {
  for (int y = 0; y < depth.confidence.rows; ++y) {
    const MatchRow row(depth, y, geometry.is_right);
    for (int i = 0, last = -1; i < depth.confidence.cols; ++i) {
      if (row.confidence(i) == 0) continue;
      const bool is_hidden =
          last >= 0 && i - last > 2 && is_much_nearer(row.value(i), row.value(last)) &&
          i - last < 1.5 * geometry.disparity_at_1_m * (row.value(i) - row.value(last)) + 4;
      for (int hidden = last + 1; is_hidden && hidden < i - 1; ++hidden) {
        row.value(hidden) = row.value(last);
        row.confidence(hidden) = 0.05F;
      }
      last = i;
    }
  }
}

// How far a matcher can be trusted where it is weakest.
struct MatcherTraits {
  float faintest_texture;
  float when_blank;
  float when_fattened;  // on the near side of an edge
};

StereoDepth weigh_matches(const SparseDepth& raw, const Frame& frame, const Grid& grid,
                          const MatcherTraits& traits) {
  StereoDepth stereo{
      .geometry = {grid.camera.fx * frame.rig.baseline_m.value_or(0), frame.files.side == Side::kRight}};
  SparseDepth& depth = stereo.depth = without_false_matches(raw, stereo.geometry);
  // A tiny image is one island.
  if (cv::countNonZero(depth.confidence) == 0) depth = {raw.inverse_depth.clone(), raw.confidence.clone()};
  depth.sigma = static_cast<float>(0.2 / stereo.geometry.disparity_at_1_m);
  stereo.has_match = depth.confidence > 0;
  const cv::Mat1f texture = texture_of(grid, traits.faintest_texture);
  // Where few neighbours match, those that do are luck.
  cv::Mat1b support;
  cv::blur(stereo.has_match, support, {9, 9});
  fill_occlusions(stereo.geometry, depth);
  const cv::Mat1f farthest_beside = depth.farthest_within(box_kernel(1, 1));
  cv::Mat1f farthest_near;
  cv::erode(farthest_beside, farthest_near, box_kernel(2, 1));

  for (int y = 0; y < grid.size().height; ++y) {
    for (int x = 0; x < grid.size().width; ++x) {
      if (stereo.has_match(y, x) == 0) continue;
      const float value = depth.inverse_depth(y, x);
      const float textured = dimmest_channel(grid.colour(y, x)) >= 250 ? 0 : texture(y, x);
      const float supported = static_cast<float>(support(y, x) * support(y, x)) / (255 * 255);
      depth.confidence(y, x) *= (traits.when_blank + (1 - traits.when_blank) * textured) * supported *
                                supported *
                                (is_much_nearer(value, farthest_near(y, x)) ? traits.when_fattened : 1) *
                                (is_much_nearer(value, farthest_beside(y, x)) ? traits.when_fattened : 1);
    }
  }
  return stereo;
}

}  // namespace

SparseDepth without_false_matches(const SparseDepth& matches, const StereoGeometry& geometry) {
  constexpr int kSubcells = 16;
  SparseDepth depth{matches.inverse_depth.clone(), matches.confidence.clone()};
  cv::Mat1s disparity;
  depth.inverse_depth.convertTo(disparity, CV_16S, kSubcells * geometry.disparity_at_1_m);
  disparity.setTo(-1, depth.confidence == 0);
  cv::filterSpeckles(disparity, -1, std::max(30, disparity.rows * disparity.cols / 3800), kSubcells);
  set_where(disparity < 0, 0, depth.confidence);

  // A near object in the margin is out of the other camera's view, and is matched with something far.
  const int width = disparity.cols;
  for (int y = 0; y < disparity.rows; ++y) {
    const MatchRow row(depth, y, geometry.is_right);
    float nearest = 0;
    for (int i = width / 14; i >= 0; --i) {
      const bool is_unseen = i < std::max(width / 50.0, geometry.disparity_at_1_m * nearest + 2);
      if (is_unseen || (i < width / 20 && is_much_nearer(nearest / 2, row.value(i)))) row.confidence(i) = 0;
      if (row.confidence(i) > 0) nearest = std::max(nearest, row.value(i));
    }
  }
  set_where(depth.confidence == 0, 0, depth.inverse_depth);
  return depth;
}

StereoDepth match_stereo(const Frame& frame, const Grid& grid) {
  std::optional<double> matched;
  StereoDepth stereo = weigh_matches(match_pair(frame, grid, matched), frame, grid, {4, 0.2F, 0.45F});
  stereo.matched_share = matched;
  return stereo;
}

// Matchers that work on the full image find fainter texture, and are smoothed further over edges.
StereoDepth stereo_of_map(const SparseDepth& map, const Frame& frame, const Grid& grid) {
  return weigh_matches(map, frame, grid, {2, 0.1F, 0.15F});
}

}  // namespace whiteout
