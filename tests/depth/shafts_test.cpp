#include "depth/shafts.h"

#include <gtest/gtest.h>

namespace whiteout::test {
namespace {

// Something at 6 m before a wall at 40 m, with 8 silent columns on its right.
Cue filled_beside(int width_cells, cv::Rect outvoted = {}) {
  const Intrinsics camera{360, 360, 100, 30};
  Cue returns{cv::Mat1f(60, 200, 1 / 40.0F), cv::Mat1f(60, 200, 1.0F)};
  returns.inverse_depth.colRange(100 - width_cells, 100) = 1 / 6.0F;
  returns.confidence.colRange(100, 108) = 0;
  returns.inverse_depth.colRange(100, 108) = 0;
  Cue cue{returns.inverse_depth.clone(), returns.confidence.clone()};
  cue.inverse_depth(outvoted).setTo(1 / 40.0F);
  mend_shafts(stack_runs(camera, returns, false), camera, cv::Mat1b(60, 200, uchar{0}), cue);
  return cue;
}

TEST(Shafts, TheStripBesideAPoleTakesTheDepthOfTheWall) {
  const Cue cue = filled_beside(8);
  for (int x = 100; x < 108; ++x) {
    EXPECT_GT(cue.confidence(30, x), 0) << x;
    EXPECT_FLOAT_EQ(cue.inverse_depth(30, x), 1 / 40.0F) << x;
  }
  EXPECT_FLOAT_EQ(cue.inverse_depth(30, 99), 1 / 6.0F);
}

TEST(Shafts, APoleThatTheWallsPlaneHasOutvotedIsNearAgain) {
  EXPECT_FLOAT_EQ(filled_beside(8, {80, 21, 20, 21}).inverse_depth(30, 96), 1 / 6.0F);
}

TEST(Shafts, TheStripOverASignTakesTheDepthOfTheWallButNotOnAPoleBehindIt) {
  Cue cue{cv::Mat1f(60, 200, 1 / 40.0F), cv::Mat1f(60, 200, 1.0F)};
  cue.inverse_depth.colRange(100, 102) = 1 / 15.0F;
  cue.inverse_depth(cv::Rect(90, 30, 30, 30)) = 1 / 6.0F;
  cue.confidence(cv::Rect(90, 22, 9, 8)) = 0;
  cue.confidence(24, 101) = 0;
  fill_shadows_above(stack_runs({360, 360, 100, 30}, cue, false), cue);
  EXPECT_GT(cue.confidence(26, 94), 0);
  EXPECT_FLOAT_EQ(cue.inverse_depth(26, 94), 1 / 40.0F);
  EXPECT_EQ(cue.confidence(24, 101), 0);
}

TEST(Shafts, TheStripBetweenTwoPolesTakesTheDepthOfTheWallButNotBeforeSomethingBroad) {
  const Intrinsics camera{360, 360, 100, 30};
  for (const int width : {4, 40}) {
    Cue cue{cv::Mat1f(60, 200, 1 / 40.0F), cv::Mat1f(60, 200, 1.0F)};
    cue.inverse_depth.colRange(92, 100) = 1 / 6.0F;
    cue.confidence.colRange(100, 106) = 0;
    cue.inverse_depth.colRange(100, 106) = 0;
    cue.inverse_depth.colRange(106, 106 + width) = 1 / 10.0F;
    const Cue returns{cue.inverse_depth.clone(), cue.confidence.clone()};
    mend_shafts(stack_runs(camera, returns, false), camera, cv::Mat1b(60, 200, uchar{0}), cue);
    EXPECT_EQ(cue.confidence(30, 103) > 0, width == 4);
    EXPECT_FLOAT_EQ(cue.inverse_depth(30, 103), width == 4 ? 1 / 40.0F : 0);
  }
}

TEST(Shafts, SilenceBesideSomethingBroadStaysUnknown) { EXPECT_EQ(filled_beside(30).confidence(30, 104), 0); }

}  // namespace
}  // namespace whiteout::test
