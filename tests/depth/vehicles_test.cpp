#include "depth/vehicles.h"

#include <gtest/gtest.h>

namespace whiteout::test {

// A person at 10 m before a van at 20 m. Stereo makes them five cells too wide on the left.
TEST(Vehicles, GetBackThePaintThatStereoJoinsToAPersonButNotACoatOfItsColour) {
  const auto parted = [](const cv::Vec3b& coat) {
    cv::Mat3b image(120, 200, cv::Vec3b::all(70));
    image.colRange(100, 112) = coat;
    Vehicle van;
    van.box = {.from_camera = Eigen::Affine3f(Eigen::Translation3f(0, 0, -19.5)), .size_m = {5, 2, 2}};
    van.shape.cells = {50, 30, 100, 50};
    van.shape.inverse_depth = cv::Mat1f(50, 100, 1 / 20.0F);
    van.outline.mask = cv::Mat1b(50, 100, 255);
    Cue cue = Cue::blank(image.size());
    cue.inverse_depth.colRange(95, 112) = 1 / 10.0F;
    cue.confidence.colRange(95, 112) = 1;
    part_vehicles({van}, working_grid(image, {300, 300, 100, 60}), true, cue);
    return cv::Mat1f(1 / cue.inverse_depth.row(55));
  };
  const cv::Mat1f red = parted({30, 30, 200});
  for (int x = 90; x < 116; ++x) EXPECT_NEAR(red(x), x >= 100 && x < 112 ? 10 : 20, 0.01) << x;
  const cv::Mat1f grey = parted(cv::Vec3b::all(70));
  for (int x = 95; x < 112; ++x) EXPECT_NEAR(grey(x), 10, 0.01) << x;
}

}  // namespace whiteout::test
