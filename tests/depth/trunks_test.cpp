#include <gtest/gtest.h>

#include "support/pole_street.h"

namespace whiteout::test {
namespace {

// Something 60 cm thick at 6 m, from `top` down to the road, beside a door of its own colour at 40 m. Stereo
// spills onto the door.
Scene trunk_scene(int top) {
  PoleStreet street(false);
  street.pole = {800, top, 72, 376 - top};
  const cv::Rect door(872, 130, 10, 30);
  for (const cv::Rect& dark : {street.pole, door}) street.image(dark) = cv::Vec3b::all(35);
  const Grid grid = working_grid(street.image, kPostCamera);
  Evidence evidence = street.by_stereo(grid, street.image.rows);
  evidence.matched.inverse_depth(cv::Rect(399, top / 2, 38, 188 - top / 2)) = 1 / 6.0F;
  evidence.matched.inverse_depth(cv::Rect(437, 66, 2, 8)) = 1 / 6.0F;
  return street.completed(grid, evidence, evidence.matched);
}

TEST(Trunks, OneKeepsItsEdgeWhereADoorOfItsColourIsBehindIt) {
  const cv::Mat1f depth_m = trunk_scene(0).depth_m;
  for (int y = 0; y < 205; ++y) {
    for (const int x : {803, 868}) ASSERT_NEAR(depth_m(y, x), 6, 0.3) << x << ' ' << y;
    for (const int x : {796, 877}) ASSERT_GT(depth_m(y, x), 30) << x << ' ' << y;
  }
}

TEST(Trunks, WhatIsNoTallerThanAPersonIsNone) { EXPECT_TRUE(trunk_scene(170).things.empty()); }

}  // namespace
}  // namespace whiteout::test
