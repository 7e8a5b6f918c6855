#include "depth/snap_outline.h"

#include <gtest/gtest.h>

#include <opencv2/core.hpp>

namespace whiteout::test {

TEST(SharpenAlong, ASlantingOutlineIsNotSerrated) {
  cv::Mat1f depth_m(60, 60);
  // The step lies two pixels off the diagonal.
  depth_m.forEach([](float& value, const int* at) { value = at[1] - at[0] > 2 ? 40 : 5; });
  sharpen_along({{55, 55}, {5, 5}, {5, 55}}, 3, 5, depth_m);
  for (int y = 15; y < 45; ++y) {
    ASSERT_NEAR(depth_m(y, y + 2), 40, 0.01) << y;
    ASSERT_NEAR(depth_m(y, y + 1), depth_m(15, 16), 0.01) << y;
    ASSERT_NEAR(depth_m(y, y - 2), 5, 0.01) << y;
  }
}

TEST(SharpenAlong, ANearerCarDoesNotSpreadToTheOutlineOfOneBehindIt) {
  cv::Mat1f depth_m(60, 60, 60.0F);
  depth_m.colRange(0, 30) = 30;
  depth_m.colRange(0, 27) = 15;
  sharpen_along({{29.5, 55}, {29.5, 5}, {5, 5}, {5, 55}}, 3, 30, depth_m);
  EXPECT_FLOAT_EQ(depth_m(30, 28), 30);
}

}  // namespace whiteout::test
