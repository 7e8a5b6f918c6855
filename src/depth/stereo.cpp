#include "depth/stereo.h"

#include <algorithm>
#include <opencv2/calib3d.hpp>
#include <opencv2/imgproc.hpp>

#include "core/colour.h"

namespace whiteout {
namespace {

constexpr int kSubpixels = 16;  // of OpenCV's disparities
constexpr double kNearestM = 2.6;

cv::Mat1b grey_of(const cv::Mat3b& colour) {
  cv::Mat1b grey;
  cv::cvtColor(colour, grey, cv::COLOR_BGR2GRAY);
  return grey;
}

// Disparity in sixteenths, negative where there is none.
cv::Mat1s match(const cv::Mat1b& left, const cv::Mat1b& right, int range) {
  // OpenCV leaves out `range` columns at the left, though most of them have a match.
  std::array<cv::Mat, 2> padded;
  cv::copyMakeBorder(left, padded[0], 0, std::max(0, 32 - left.rows), range, 0, cv::BORDER_REPLICATE);
  cv::copyMakeBorder(right, padded[1], 0, std::max(0, 32 - left.rows), range, 0, cv::BORDER_REPLICATE);
  constexpr int kBlock = 3;
  cv::Mat1s disparity;
  cv::StereoSGBM::create(0, range, kBlock, 12 * kBlock * kBlock, 64 * kBlock * kBlock, 1, 31, 10, 0, 0,
                         cv::StereoSGBM::MODE_SGBM_3WAY)
      ->compute(padded[0], padded[1], disparity);
  disparity = disparity(cv::Rect(range, 0, left.cols, left.rows)).clone();
  for (int y = 0; y < disparity.rows; ++y) {
    for (int x = 0; x < std::min(range + 2, disparity.cols); ++x) {
      if (disparity(y, x) > (x - 2) * kSubpixels) disparity(y, x) = -kSubpixels;  // matched the padding
    }
  }
  cv::filterSpeckles(disparity, -kSubpixels, 60, kSubpixels);
  return disparity;
}

double matched_share(const cv::Mat1s& disparity) {
  return cv::countNonZero(disparity > kSubpixels / 2) / static_cast<double>(disparity.total());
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
  const int range =
      16 * cvCeil(std::clamp(widest, 16.0, std::clamp(grid.size().width / 3.0, 16.0, 256.0)) / 16);

  cv::Mat1s disparity = match(own, other, range);
  if (const double share = matched_share(disparity); share < 0.5) {
    if (matched_share(match(other, own, range)) > std::max(0.3, 1.4 * share)) {
      throw FileError(frame.files.partner,
                      "matches " + frame.files.image.string() +
                          " only the wrong way round: left and right are swapped; exchange them");
    }
  }
  if (is_right) cv::flip(disparity, disparity, 1);
  disparity.convertTo(cue.inverse_depth, CV_32F, 1 / (kSubpixels * disparity_at_1_m),
                      offset / disparity_at_1_m);
  cue.inverse_depth = cv::max(cue.inverse_depth, 0);
  cue.confidence.setTo(1, disparity >= 0);
  return cue;
}

void doubt_matches(const Grid& grid, Cue& cue) {
  cv::Mat1s gradient;
  cv::Sobel(grey_of(grid.guide), gradient, CV_16S, 1, 0);
  cv::Mat1b texture;
  cv::convertScaleAbs(gradient, texture);
  cv::blur(texture, texture, {3, 3});

  const cv::Mat unknown = cue.confidence == 0;
  cv::Mat1f farthest = cue.inverse_depth.clone();
  cv::erode(farthest.setTo(1e6, unknown), farthest, reach(3, 2));
  cv::Mat1b beside_hole;
  cv::morphologyEx(unknown, beside_hole, cv::MORPH_OPEN, reach(1, 1));
  cv::dilate(beside_hole, beside_hole, reach(3, 1));

  for (int y = 0; y < grid.size().height; ++y) {
    for (int x = 0; x < grid.size().width; ++x) {
      const float detail = std::clamp((static_cast<float>(texture(y, x)) - 2) / 10, 0.0F, 1.0F);
      const cv::Vec3b& colour = grid.colour(y, x);
      const bool is_clipped = std::min({colour[0], colour[1], colour[2]}) >= 250;
      const bool is_fattened =
          cue.inverse_depth(y, x) > 1.2F * farthest(y, x) + 0.006F || beside_hole(y, x) != 0;
      cue.confidence(y, x) *=
          (is_clipped ? 0.01F : 0.02F + 0.98F * detail * detail) * (is_fattened ? 0.05F : 1);
    }
  }
}

}  // namespace whiteout
