#include "depth/regions/own_car.h"

#include <gtest/gtest.h>

#include <opencv2/imgproc.hpp>

#include "depth/regions/ornament.h"

namespace whiteout::test {
namespace {

// A bonnet 1.7 m off, of the road's own colour, between two cameras 22 cm apart.
TEST(Bonnet, TheRoadThatItHidesFromTheOtherCameraIsNoPartOfIt) {
  const cv::Mat3b image(512, 1024, cv::Vec3b::all(100));
  const Grid grid = working_grid(image, {1130, 1130, 512, 200});
  const Plane ground = level_ground(grid.camera, 1.2, 0);
  const double disparity_at_1_m = 0.22 * grid.camera.fx;
  const auto crest_at = [&](double x, double side) {
    const double off = (x - 256 + side * disparity_at_1_m / 1.7 / 2) / 256;
    return 224 + (off * side > 0 ? 24 : 20) * std::abs(off) * (0.4 + 0.6 * std::abs(off));
  };
  for (const double side : {-1, 1}) {
    StereoDepth stereo{SparseDepth::blank(grid.size()), cv::Mat1b(grid.size()), {disparity_at_1_m, side > 0}};
    stereo.has_match.forEach([&](uchar& has_match, const int* at) {
      const double in_other = at[1] + side * disparity_at_1_m * ground.at(at[1], at[0]);
      has_match = at[0] < std::min(crest_at(at[1], side), crest_at(in_other, -side)) ? 255 : 0;
    });
    const cv::Mat1b bonnet = find_own_car(image, grid, stereo, ground, {});
    ASSERT_FALSE(bonnet.empty());
    for (int x = 40; x < 1000; x += 40)
      EXPECT_NEAR(cv::countNonZero(bonnet.col(x) < 128), 2 * crest_at(x / 2.0, side), 3) << side << ' ' << x;
  }
}

// A ring with spokes at these angles from the right, clockwise, and a stain on the road that shows through
// it.
cv::Mat1b ornament_with(const std::vector<double>& degrees) {
  cv::Mat3b image(1024, 2048, cv::Vec3b::all(110));
  const cv::Point hub(1020, 890);
  cv::circle(image, hub, 50, cv::Scalar::all(60), 5);
  for (const double angle : degrees) {
    const cv::Point tip = 50 * cv::Point2d(std::cos(angle * CV_PI / 180), std::sin(angle * CV_PI / 180));
    cv::line(image, hub, hub + tip, cv::Scalar::all(60), 5);
  }
  cv::circle(image, hub + cv::Point(24, -18), 6, cv::Scalar::all(60), cv::FILLED);
  cv::Mat1b bonnet(image.size(), 0);
  add_ornament(image, working_grid(image, {2260, 2260, 1024, 512}), {340, 316}, bonnet);
  return bonnet;
}

TEST(Bonnet, AStainSeenThroughAStarIsNoPartOfIt) {
  const cv::Mat1b bonnet = ornament_with({270, 30, 150});
  EXPECT_EQ(bonnet(872, 1044), 0);
  for (const cv::Point spoke : {cv::Point(1020, 870), {1037, 900}, {1003, 900}})
    EXPECT_GT(bonnet(spoke), 200) << spoke;
}

TEST(Bonnet, AnotherOrnamentKeepsItsOwnShape) {
  const cv::Mat1b bonnet = ornament_with({0, 180});
  EXPECT_GT(bonnet(890, 990), 200);
  EXPECT_LT(bonnet(865, 1020), 50);
}

}  // namespace
}  // namespace whiteout::test
