#include "depth/unmeasured.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/ramp.h"
#include "core/statistics.h"
#include "depth/like_colours.h"

namespace whiteout {
namespace {

// Something this near is large, and may carry a signal. The links keep its outline.
constexpr float kLargeFromM = 10;

// The mean of a column's first measurements.
float inverse_depth_at_rim(const Cue& cue, int x, int top) {
  float sum = 0;
  float total = 1e-9F;
  for (int y = top; y < std::min(top + 4, cue.confidence.rows); ++y) {
    sum += cue.confidence(y, x) * cue.inverse_depth(y, x);
    total += cue.confidence(y, x);
  }
  return sum / total;
}

}  // namespace

CueRim::CueRim(const Cue& cue) : own(1, cue.confidence.cols, short{0}) {
  for (int x = 0; x < own.cols; ++x) {
    while (own(x) + 1 < cue.confidence.rows && cue.confidence(own(x), x) < 0.005F) ++own(x);
  }
  cv::morphologyEx(own, broad, cv::MORPH_CLOSE, reach(8, 0));
}

cv::Mat1b outlined_by_sky(const cv::Mat1b& sky) {
  cv::Mat1b by_sky;
  cv::dilate(sky, by_sky, reach(16, 8));
  return by_sky;
}

void flank_posts(const CueRim& rim, const Grid& grid, const cv::Mat1b& sky, Cue& cue) {
  constexpr int kFlank = 14;
  // Against the sky, a crown or a sign shows its own outline, and must share its post's depth.
  cv::Mat1b by_sky;
  cv::dilate(sky, by_sky, reach(6, 3));
  cv::Mat3b around;
  cv::blur(grid.guide.rowRange(0, std::clamp(cvCeil(grid.camera.cy), 1, sky.rows)), around, {7, 7});
  std::vector<float> at_rim(sky.cols);
  for (int x = 0; x < sky.cols; ++x) at_rim[x] = inverse_depth_at_rim(cue, x, rim.own(x));
  const auto is_post = [&](int x) { return rim.broad(x) - rim.own(x) > 6; };
  for (int x = 0; x < sky.cols; ++x) {
    if (rim.own(x) > grid.camera.cy || at_rim[x] == 0) continue;  // the road, or nothing
    int up_to = rim.own(x);
    for (int other = std::max(0, x - kFlank); other < std::min(sky.cols, x + kFlank + 1); ++other) {
      if (is_post(other) && at_rim[other] > 1.25F * at_rim[x] && at_rim[other] < 1 / kLargeFromM)
        up_to = std::min<int>(up_to, rim.own(other));
    }
    for (int y = rim.own(x) - 1; y >= up_to && by_sky(y, x) == 0; --y) {
      if (around(y, x)[1] > around(y, x)[0] + 1) continue;  // leaves, which may be the post's own crown
      cue.confidence(y, x) = kFlankConfidence;
      cue.inverse_depth(y, x) = at_rim[x];
    }
  }
}

void flank_trunk(const Stem& trunk, int top_row, const cv::Mat1b& sky, Cue& cue) {
  if (trunk.inverse_depth < 1 / kLargeFromM) return;
  const CueRim rim(cue);
  const cv::Mat1b by_sky = outlined_by_sky(sky);
  for (const float side : {-1.0F, 1.0F}) {
    const auto column_at = [&](float off_m) {
      const float x = trunk.x_at(top_row) + side * (trunk.width / 2 + off_m * trunk.cells_per_m);
      return std::clamp(cvRound(x), 0, sky.cols);
    };
    const auto [first, end] = std::minmax({column_at(0.2F), column_at(0.8F)});  // nearer may be a signal
    std::vector<float> at_rim;
    for (int x = first; x < end; ++x) at_rim.push_back(inverse_depth_at_rim(cue, x, rim.own(x)));
    std::erase(at_rim, 0.0F);
    if (at_rim.empty()) continue;
    const float behind = quantile(at_rim, 0.5);
    for (int x = first; x < end && 1.25F * behind < trunk.inverse_depth; ++x) {
      for (int y = rim.own(x) - 1; y >= top_row && by_sky(y, x) == 0; --y) {
        cue.confidence(y, x) = kFlankConfidence;
        cue.inverse_depth(y, x) = behind;
      }
    }
  }
}

cv::Mat1b doubt_in_cells(const CueRim& rim, const cv::Mat1f& inverse_depth) {
  constexpr int kThinRows = 6;  // the last measurements have no others above them
  cv::Mat1f nearest;
  const auto lowest = static_cast<int>(cv::norm(rim.broad, cv::NORM_INF));
  const cv::Range rows(0, std::min(lowest + kThinRows, inverse_depth.rows));
  cv::dilate(inverse_depth.rowRange(rows), nearest, reach(6, 0));
  cv::Mat1b doubt(inverse_depth.size(), 0);
  for (int x = 0; x < doubt.cols; ++x) {
    const int start = std::min(rim.broad(x) + kThinRows, doubt.rows);
    for (int y = 0; y < start; ++y) {
      const float cells = std::min<float>(kWidestSharing, 1.5F * static_cast<float>(start - y));
      doubt(y, x) =
          cv::saturate_cast<uchar>(cells * ramp(1.4F / kLargeFromM, 0.9F / kLargeFromM, nearest(y, x)));
    }
  }
  cv::blur(doubt, doubt, {9, 1});
  return doubt;
}

}  // namespace whiteout
