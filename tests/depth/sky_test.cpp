#include "depth/regions/sky.h"

#include <opencv2/imgproc.hpp>

#include "depth/regions/sky_matte.h"
#include "support/fixtures.h"

namespace whiteout::test {
namespace {

constexpr Intrinsics kSkyCamera{300, 300, 150, 130};

// Sky down to row 70, and under it something dark and rough.
cv::Mat3b skyline(const cv::Vec3b& sky) {
  cv::Mat3b image(180, 300);
  cv::RNG(1).fill(image, cv::RNG::UNIFORM, cv::Scalar(20, 40, 30), cv::Scalar(50, 90, 70));
  image.rowRange(0, 70) = sky;
  return image;
}

Sky sky_of(const cv::Mat3b& image, const Measurements& measured = {}) {
  return find_sky(working_grid(image, kSkyCamera), measured, level_ground(kSkyCamera, 1.5, 0), {});
}

double share_in(const cv::Mat1b& mask, const cv::Rect& part) {
  return cv::countNonZero(mask(part)) / static_cast<double>(part.area());
}

}  // namespace

TEST(Sky, IsFoundFromClippedWhiteToDeepBlueAndDullGreyWithACast) {
  for (const cv::Vec3b& colour :
       {cv::Vec3b(255, 255, 255), {210, 130, 70}, {120, 132, 118}, {190, 205, 215}}) {
    const cv::Mat1b sky = sky_of(skyline(colour)).cells;
    EXPECT_EQ(share_in(sky, {0, 0, 300, 68}), 1) << colour;
    EXPECT_EQ(share_in(sky, {0, 72, 300, 108}), 0) << colour;
  }
}

TEST(Sky, GoesOnUnderWiresAndInTheGapsOfACrown) {
  cv::Mat3b image = skyline({240, 225, 215});
  for (const int y : {20, 35, 50}) image.row(y) = cv::Vec3b::all(90);
  const cv::Rect gap(100, 82, 5, 5);
  image(gap) = cv::Vec3b(240, 225, 215);
  const cv::Mat1b sky = sky_of(image).cells;
  EXPECT_EQ(share_in(sky, {0, 52, 300, 16}), 1);
  EXPECT_EQ(share_in(sky, {0, 35, 300, 1}), 0);
  EXPECT_GT(share_in(sky, gap), 0.5);
}

TEST(Sky, AWhiteVanIsNone) {
  cv::Mat3b image = skyline({255, 255, 255});
  const cv::Rect van(120, 100, 50, 55);
  image(van) = cv::Vec3b::all(255);
  EXPECT_EQ(share_in(sky_of(image).cells, van), 0);
}

TEST(Sky, WhatALidarMeetsIsNoneThoughItRunsIntoTheSky) {
  cv::Mat3b image = skyline({255, 255, 255});
  const cv::Rect wall(100, 70, 100, 30);
  image(wall) = cv::Vec3b::all(255);
  ASSERT_GT(share_in(sky_of(image).cells, wall), 0.9);
  Measurements measured{.lidar = {SparseDepth::blank(image.size()), cv::Mat1b(image.size(), 0), {1, 1}}};
  measured.lidar.depth.inverse_depth.rowRange(70, 180) = 0.05;
  measured.lidar.depth.confidence.rowRange(70, 180) = 1;
  const cv::Mat1b sky = sky_of(image, measured).cells;
  EXPECT_EQ(share_in(sky, wall + cv::Point(0, 1)), 0);
  EXPECT_EQ(share_in(sky, {0, 0, 300, 40}), 1);
}

TEST(SkyMatte, APixelOnTheSkylineHasTheShareOfSkyThatItsLightHas) {
  cv::Mat3b image(40, 40, cv::Vec3b::all(0));
  image.rowRange(0, 20) = cv::Vec3b::all(255);
  image.row(20) = cv::Vec3b::all(188);  // half of white, in linear light
  Sky sky{cv::Mat1b(image.size(), 0)};
  sky.cells.rowRange(0, 20) = 255;
  cv::Mat1f depth_m(image.size(), 30.0F);
  const auto fringe =
      SkyMatte(working_grid(image, {40, 40, 20, 30}), sky, SkyIs::kEstimated).apply(image, depth_m);
  EXPECT_EQ(cv::countNonZero(depth_m > kSkyFromM), 20 * 40);
  ASSERT_EQ(fringe[20].size(), 40);
  EXPECT_NEAR(fringe[20][9].share, 0.5, 0.02);
  EXPECT_TRUE(fringe[21].empty());
}

}  // namespace whiteout::test
