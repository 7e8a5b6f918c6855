#include "depth/unbacked_steps.h"

#include <gtest/gtest.h>

#include <opencv2/core.hpp>

#include "depth/completion.h"

namespace whiteout::test {
namespace {

// Bars at 18 m before a wall at 24 m.
cv::Mat1f barred_depth() {
  cv::Mat1f inverse_depth(120, 200, 1 / 24.0F);
  for (int x = 60; x < 140; x += 28) inverse_depth.colRange(x, x + 14) = 1 / 18.0F;
  return inverse_depth;
}

}  // namespace

TEST(UnbackedSteps, AreDoubtedOnlyWhereTheImageAndTheOutlinesShowNone) {
  const cv::Mat1f inverse_depth = barred_depth();
  const cv::Mat1b bars = inverse_depth > 1 / 20.0F;
  const cv::Mat1b none(bars.size(), 0);
  cv::Mat3b image(bars.size(), cv::Vec3b::all(80));
  const cv::Mat1b doubt = doubt_at_unbacked_steps(image, none, inverse_depth);
  EXPECT_EQ(doubt(60, 100), 24);
  EXPECT_EQ(doubt(60, 20), 0);
  EXPECT_EQ(cv::countNonZero(doubt_at_unbacked_steps(image, bars, inverse_depth)), 0);
  image.setTo(cv::Scalar::all(200), bars);
  EXPECT_EQ(cv::countNonZero(doubt_at_unbacked_steps(image, none, inverse_depth)), 0);
}

TEST(UnbackedSteps, StereosAreEvenedOutAndALidarsStay) {
  const auto contrast = [](Matched matched) {
    const cv::Mat3b image(120, 200, cv::Vec3b::all(12));
    const cv::Mat1b none(image.size(), 0);
    Cue cue{barred_depth(), cv::Mat1f(image.size(), 1.0F)};
    const cv::Mat1f dense = complete(working_grid(image, {300, 300, 100, 60}), cue, none, none, {}, matched);
    return dense(80, 95) / dense(80, 109) - 1;
  };
  EXPECT_GT(contrast(Matched::kSome), 0.15);
  EXPECT_LT(contrast(Matched::kAll), 0.6 * contrast(Matched::kSome));
}

}  // namespace whiteout::test
