#include "depth/bonnet.h"

#include <gtest/gtest.h>

#include <opencv2/core.hpp>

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
    Evidence evidence{
        .has_match = cv::Mat1b(grid.size()), .geometry = {disparity_at_1_m, side > 0}, .ground = ground};
    evidence.has_match.forEach([&](uchar& has_match, const int* at) {
      const double in_other = at[1] + side * disparity_at_1_m * ground.at(at[1], at[0]);
      has_match = at[0] < std::min(crest_at(at[1], side), crest_at(in_other, -side)) ? 255 : 0;
    });
    const cv::Mat1b bonnet = find_bonnet(image, grid, evidence);
    ASSERT_FALSE(bonnet.empty());
    for (int x = 40; x < 1000; x += 40)
      EXPECT_NEAR(cv::countNonZero(bonnet.col(x) < 128), 2 * crest_at(x / 2.0, side), 3) << side << ' ' << x;
  }
}

}  // namespace
}  // namespace whiteout::test
