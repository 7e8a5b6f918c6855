#include "depth/heads.h"

#include <gtest/gtest.h>

#include "dataset/kitti_boxes.h"
#include "support/pole_street.h"

namespace whiteout::test {
namespace {

// A person of 1.76 m at 10 m, whose hair has the wall's colour. Stereo misses the hair, and gives the face
// the width of the shoulders.
PoleStreet street_with_person(double labelled_height_m) {
  PoleStreet street(false);
  street.pole = {801, 178, 36, 121};
  street.image(cv::Rect(801, 191, 36, 108)) = cv::Vec3b(40, 40, 160);
  street.image(cv::Rect(810, 179, 12, 12)) = cv::Vec3b(170, 190, 230);
  street.boxes =
      boxes_of({{.type = "Pedestrian", .size_m = {0.7, 0.7, labelled_height_m}, .foot_m = {2.76, 1.65, 10}}},
               Eigen::Isometry3d::Identity());
  return street;
}

TEST(Heads, HairThatStereoMissesIsNearAndTheWallBesideTheFaceIsNot) {
  const cv::Mat1f depth_m = street_with_person(1.8).completed_from_stereo().depth_m;
  EXPECT_NEAR(depth_m(176, 816), 10, 1);
  EXPECT_NEAR(depth_m(185, 816), 10, 1);
  EXPECT_GT(depth_m(170, 816), 30);
  for (const int x : {805, 827, 835}) EXPECT_GT(depth_m(182, x), 30) << x;
  for (const int x : {803, 816, 834}) EXPECT_NEAR(depth_m(194, x), 10, 1) << x;
}

TEST(Heads, NoneIsDrawnInTheAirUnderTooTallABox) {
  const PoleStreet street = street_with_person(2.1);
  const Grid grid = working_grid(street.image, kPostCamera);
  EXPECT_FALSE(find_head_in(street.boxes.at(0), grid, street.by_stereo(grid).matched));
}

}  // namespace
}  // namespace whiteout::test
