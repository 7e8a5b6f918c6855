#include "depth/post_outline.h"

#include <gtest/gtest.h>

#include "support/pole_street.h"

namespace whiteout::test {
namespace {

// As a lidar shows it, under its top ring.
Stem stem_at(float middle_px, float width_px) {
  return {.inverse_depth = 0.1F,
          .cells_per_m = 36,
          .rows = {kLidarRimRow, 149},
          .foot = 149,
          .x_at_row_0 = middle_px / 2 - 0.5F,
          .width = width_px / 2 + 0.4F,
          .is_cut_off = true};
}

// A trunk at 18 m shows 8 pixels wide left of the pole. Stereo matches only two pieces of it.
cv::Mat1f depth_beside_pole(bool is_in_image) {
  PoleStreet street;
  if (is_in_image) street.image(cv::Rect(793, 70, 8, 176)) = cv::Vec3b::all(40);
  const Grid grid = working_grid(street.image, kPostCamera);
  Evidence evidence = street.by_stereo(grid);
  evidence.matched.inverse_depth(cv::Rect(398, 35, 2, 70)) = 1 / 40.0F;
  for (const int top : {38, 80}) evidence.matched.inverse_depth(cv::Rect(396, top, 4, 12)) = 1 / 18.0F;
  return street.completed(grid, evidence, evidence.matched).depth_m;
}

}  // namespace

TEST(PostOutline, FollowsAThickTrunkThatBendsAboveTheLidar) {
  PoleStreet street(false);
  const auto left_at = [](int y) { return 800 + std::max(0, 130 - y) / 16; };
  for (int y = 0; y < 298; ++y) street.image(cv::Rect(left_at(y), y, 40, 1)) = cv::Vec3b::all(40);
  const PostOutline outline =
      trace_post(street.image, working_grid(street.image, kPostCamera), stem_at(820, 40));
  ASSERT_EQ(outline.top, 0);
  for (int y = 0; y < 200; ++y) ASSERT_NEAR(outline.at(y)[0], left_at(y), 1.5) << y;
}

TEST(PostOutline, AClearPoleGetsNoCapFromFaintEdgesOverIt) {
  PoleStreet street;
  street.image(cv::Rect(801, 52, 10, 18)) = cv::Vec3b(105, 125, 145);
  const PostOutline outline =
      trace_post(street.image, working_grid(street.image, kPostCamera), stem_at(806, 10));
  EXPECT_NEAR(outline.top, street.pole.y, 6);
}

TEST(PostOutline, LeavesOutAMeshThatStereoJoinsToOneSide) {
  const PoleStreet street;
  Stem stem = stem_at(815, 32);
  stem.is_matched = true;
  const PostOutline outline = trace_post(street.image, working_grid(street.image, kPostCamera), stem);
  EXPECT_NEAR(outline.at(180)[0], street.pole.x, 1);
  EXPECT_NEAR(outline.at(180)[1], street.pole.br().x, 1);
}

TEST(HalfHidden, ATrunkBehindAPoleIsWholeFromItsPieces) {
  const cv::Mat1f depth_m = depth_beside_pole(true);
  for (int y = 80; y < 240; ++y) ASSERT_NEAR(depth_m(y, 797), 18, 1) << y;
  for (int y = 80; y < 205; ++y) ASSERT_GT(depth_m(y, 788), 33) << y;
}

TEST(HalfHidden, PiecesThatTheImageDoesNotJoinAreNoTrunk) {
  EXPECT_GT(depth_beside_pole(false)(130, 797), 30);
}

}  // namespace whiteout::test
