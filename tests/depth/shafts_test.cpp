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

TEST(Shafts, SilenceBesideSomethingBroadStaysUnknown) { EXPECT_EQ(filled_beside(30).confidence(30, 104), 0); }

}  // namespace
}  // namespace whiteout::test
