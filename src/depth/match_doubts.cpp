#include "depth/match_doubts.h"

#include <algorithm>
#include <opencv2/calib3d.hpp>
#include <opencv2/imgproc.hpp>

namespace whiteout {
namespace {

// One row of a cue, counted from the side that the other camera does not see.
class CueRow {
 public:
  CueRow(Cue& cue, int y, bool is_right)
      : step_(is_right ? -1 : 1),
        value_(&cue.inverse_depth(y, is_right ? cue.confidence.cols - 1 : 0)),
        confidence_(&cue.confidence(y, is_right ? cue.confidence.cols - 1 : 0)) {}

  [[nodiscard]] float& value(int i) const { return value_[i * step_]; }
  [[nodiscard]] float& confidence(int i) const { return confidence_[i * step_]; }

 private:
  std::ptrdiff_t step_;
  float* value_;
  float* confidence_;
};

bool is_much_nearer(float a, float b) { return a > 1.15F * b + 0.005F; }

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

// Beside the unseen margin, the strip that a post hides has no match on its other side. It is given what
// shows beyond the post.
void fill_before_post(const MatchGeometry& geometry, const CueRow& row, int first, int width) {
  constexpr double kWidestInBaselines = 0.45;  // anything wider may be a sign that goes on
  const float own = row.value(first);
  const double disparity = geometry.disparity_at_1_m * own;
  // Closer to the margin, the thing may go on into it.
  if (first < disparity + 5 || first > 4 * disparity) return;
  const int end = std::min(width, first + cvCeil(kWidestInBaselines * disparity) + 8);
  int seen = 0;
  float value = 0;
  // The first matches beyond it are blends.
  for (int i = first; i < end && seen < 3; ++i) {
    if (row.confidence(i) == 0 || !is_much_nearer(0.7F * own, row.value(i))) continue;
    value = row.value(i);
    ++seen;
  }
  if (seen < 3) return;
  const int strip = std::min(first, cvRound(geometry.disparity_at_1_m * (own - value)));
  for (int hidden = first - strip; hidden < first - 1; ++hidden) {
    row.value(hidden) = value;
    row.confidence(hidden) = 0.02F;
  }
}

void fill_occlusions(const MatchGeometry& geometry, const cv::Mat1b& has_match, Cue& cue) {
  const int width = has_match.cols;
  for (int y = 0; y < has_match.rows; ++y) {
    const CueRow row(cue, y, geometry.is_right);
    int last = -1;
    for (int i = 0; i < width; ++i) {
      if (has_match(y, geometry.is_right ? width - 1 - i : i) == 0) continue;
      if (last < 0) fill_before_post(geometry, row, i, width);
      const bool is_hidden =
          last >= 0 && i - last > 2 && is_much_nearer(row.value(i), row.value(last)) &&
          i - last < 1.5 * geometry.disparity_at_1_m * (row.value(i) - row.value(last)) + 4;
      for (int hidden = last + 1; is_hidden && hidden < i - 1; ++hidden) {
        row.value(hidden) = row.value(last);
        row.confidence(hidden) = 0.1F;
      }
      last = i;
    }
  }
}

}  // namespace

void drop_false_matches(const MatchGeometry& geometry, Cue& cue) {
  constexpr int kSubcells = 16;
  cv::Mat1s disparity;
  cue.inverse_depth.convertTo(disparity, CV_16S, kSubcells * geometry.disparity_at_1_m);
  disparity.setTo(-1, cue.confidence == 0);
  cv::filterSpeckles(disparity, -1, std::max(60, cue.confidence.rows * cue.confidence.cols / 1900),
                     kSubcells);
  set_where(disparity < 0, 0, cue.confidence);

  // A near object in the margin is out of the other camera's view, and is matched with something far.
  const int width = cue.confidence.cols;
  for (int y = 0; y < cue.confidence.rows; ++y) {
    const CueRow row(cue, y, geometry.is_right);
    float nearest = 0;
    for (int i = widest_unseen_margin(width); i >= 0; --i) {
      const bool is_unseen = i < std::max(width / 50.0, geometry.disparity_at_1_m * nearest + 2);
      if (is_unseen || (i < width / 20 && is_much_nearer(nearest / 2, row.value(i)))) row.confidence(i) = 0;
      if (row.confidence(i) > 0) nearest = std::max(nearest, row.value(i));
    }
  }
}

void doubt_matches(const Grid& grid, const MatchGeometry& geometry, Cue& cue) {
  const cv::Mat1b has_match = cue.confidence > 0;
  const cv::Mat1f texture = texture_of(grid, geometry.is_own ? 4.0F : 2.0F);
  const float blank = geometry.is_own ? 0.001F : 0.1F;
  const float fattened = geometry.is_own ? 0.6F : 0.15F;
  // Where few neighbours match, those that do are luck.
  cv::Mat1b support;
  cv::blur(has_match, support, {9, 9});
  Cue filled{cue.inverse_depth, cue.confidence.clone()};
  fill_occlusions(geometry, has_match, filled);

  const cv::Mat1f farthest_beside = farthest_within(filled, reach(1, 1));
  cv::Mat1f farthest_near;
  cv::erode(farthest_beside, farthest_near, reach(2, 1));

  for (int y = 0; y < grid.size().height; ++y) {
    for (int x = 0; x < grid.size().width; ++x) {
      float confidence = filled.confidence(y, x);
      if (has_match(y, x) != 0) {
        const cv::Vec3b& colour = grid.colour(y, x);
        const float value = cue.inverse_depth(y, x);
        confidence *= dimmest_channel(colour) >= 250 ? blank : blank + (1 - blank) * texture(y, x);
        const float supported = static_cast<float>(support(y, x) * support(y, x)) / (255 * 255);
        confidence *= supported * supported;
        if (is_much_nearer(value, farthest_near(y, x)))
          confidence *= is_much_nearer(value, farthest_beside(y, x)) ? fattened * fattened : fattened;
      }
      cue.confidence(y, x) = confidence;
    }
  }
}

}  // namespace whiteout
