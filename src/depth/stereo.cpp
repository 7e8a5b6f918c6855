#include "depth/stereo.h"

#include <algorithm>
#include <opencv2/calib3d.hpp>
#include <opencv2/imgproc.hpp>

#include "core/colour.h"
#include "depth/sgm.h"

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

}  // namespace

Cue match_stereo(const Frame& frame, const Grid& grid) {
  Cue cue = Cue::blank(grid.size());
  if (grid.size().width < 16) return cue;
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
  if (const double share = matched_share(matches); share < 0.5) {
    if (matched_share(match_semi_globally(other, own, range)) > std::max(0.3, 1.4 * share)) {
      throw FileError(frame.files.partner,
                      "matches " + frame.files.image.string() +
                          " only the wrong way round: left and right are swapped; exchange them");
    }
  }
  matches.disparity.convertTo(cue.inverse_depth, CV_32F, 1 / disparity_at_1_m, offset / disparity_at_1_m);
  cue.inverse_depth = cv::max(cue.inverse_depth, 0);
  matches.margin.convertTo(cue.confidence, CV_32F, 1.0 / 20);
  cue.confidence = cv::min(cue.confidence.mul(cue.confidence), 1);
  set_where((matches.disparity < 0) | (matches.margin < 3), 0, cue.confidence);
  if (is_right) {
    cv::flip(cue.inverse_depth, cue.inverse_depth, 1);
    cv::flip(cue.confidence, cue.confidence, 1);
  }
  return cue;
}

}  // namespace whiteout
