#include "depth/regions/sky.h"

#include <opencv2/imgproc.hpp>

#include "depth/regions/sky_matte.h"
#include "scene/class_ids.h"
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

cv::Mat1b sky_of(const cv::Mat3b& image, const Measurements& measured = {}) {
  return find_sky(working_grid(image, kSkyCamera), measured, level_ground(kSkyCamera, 1.5, 0), {});
}

double share_in(const cv::Mat1b& probability, const cv::Rect& part) {
  return cv::countNonZero(probability(part) > 127) / static_cast<double>(part.area());
}

}  // namespace

TEST(Sky, IsFoundFromClippedWhiteToDeepBlueAndDullGreyWithACast) {
  for (const cv::Vec3b& colour :
       {cv::Vec3b(255, 255, 255), {210, 130, 70}, {115, 62, 32}, {120, 132, 118}, {190, 205, 215}}) {
    const cv::Mat1b sky = sky_of(skyline(colour));
    EXPECT_EQ(share_in(sky, {0, 0, 300, 68}), 1) << colour;
    EXPECT_EQ(share_in(sky, {0, 72, 300, 108}), 0) << colour;
  }
}

TEST(Sky, GoesOnUnderWiresAndInTheGapsOfACrown) {
  cv::Mat3b image = skyline({240, 225, 215});
  for (const int y : {20, 35, 50}) image.row(y) = cv::Vec3b::all(90);
  const cv::Rect gap(100, 82, 5, 5);
  image(gap) = cv::Vec3b(240, 225, 215);
  const cv::Mat1b sky = sky_of(image);
  EXPECT_EQ(share_in(sky, {0, 52, 300, 16}), 1);
  EXPECT_GT(share_in(sky, gap), 0.5);
}

TEST(Sky, AWhiteVanIsNone) {
  cv::Mat3b image = skyline({255, 255, 255});
  const cv::Rect van(120, 100, 50, 55);
  image(van) = cv::Vec3b::all(255);
  EXPECT_EQ(share_in(sky_of(image), van), 0);
}

TEST(Sky, WhatALidarMeetsIsNoneThoughItRunsIntoTheSky) {
  cv::Mat3b image = skyline({255, 255, 255});
  const cv::Rect wall(100, 70, 100, 30);
  image(wall) = cv::Vec3b::all(255);
  ASSERT_GT(share_in(sky_of(image), wall), 0.9);
  Measurements measured{.lidar = {SparseDepth::blank(image.size()), cv::Mat1b(image.size(), 0), {1, 1}}};
  measured.lidar.depth.inverse_depth.rowRange(70, 180) = 0.05;
  measured.lidar.depth.confidence.rowRange(70, 180) = 1;
  const cv::Mat1b sky = sky_of(image, measured);
  EXPECT_EQ(share_in(sky, wall + cv::Point(0, 1)), 0);
  // The image has no edge there, so the sky fades in over the wall.
  EXPECT_EQ(share_in(sky, {0, 0, 300, 30}), 1);
}

TEST(SkyMatte, APixelOnTheSkylineHasTheShareOfSkyThatItsLightHas) {
  cv::Mat3b image(40, 40, cv::Vec3b::all(0));
  image.rowRange(0, 20) = cv::Vec3b::all(255);
  image.row(20) = cv::Vec3b::all(188);  // half of white, in linear light
  cv::Mat1b sky(image.size(), 0);
  sky.rowRange(0, 20) = 255;
  cv::Mat1f depth_m(image.size(), 30.0F);
  const auto fringe =
      SkyMatte(working_grid(image, {40, 40, 20, 30}), sky, SkyIs::kEstimated).apply(image, depth_m);
  EXPECT_EQ(cv::countNonZero(depth_m > kSkyFromM), 20 * 40);
  ASSERT_EQ(fringe[20].size(), 40);
  EXPECT_NEAR(fringe[20][9].share, 0.5, 0.02);
  EXPECT_TRUE(fringe[21].empty());
}

TEST(SkyMatte, AWireThinnerThanAPixelKeepsADepthAndItsShare) {
  cv::Mat3b image = skyline({255, 255, 255});
  image.row(30) = cv::Vec3b::all(218);  // it covers 30% of each pixel
  cv::Mat1f depth_m(image.size(), 30.0F);
  const auto fringe =
      SkyMatte(working_grid(image, kSkyCamera), sky_of(image), SkyIs::kEstimated).apply(image, depth_m);
  EXPECT_EQ(cv::countNonZero(depth_m.rowRange(0, 60) < kSkyFromM), 300);
  ASSERT_EQ(fringe[30].size(), 300);
  EXPECT_NEAR(fringe[30][150].share, 0.7, 0.05);
}

TEST(Sky, ChangesSlowlyWhereTheImageDoesWhateverANetworkSays) {
  cv::Mat3b image = skyline({});
  for (int x = 0; x < image.cols; ++x)
    image.col(x).rowRange(0, 70) = cv::Vec3b::all(cv::saturate_cast<uchar>(20 + x * 0.75));
  cv::Mat1b ids(image.size(), class_id::kFirstSolid);
  ids.rowRange(0, 70) = class_id::kSky;
  ids(cv::Rect(230, 20, 16, 16)) = class_id::kFirstSolid;
  const cv::Mat1b sky =
      find_sky(working_grid(image, kSkyCamera), {}, level_ground(kSkyCamera, 1.5, 0), {ids, true})
          .rowRange(0, 65);
  EXPECT_EQ(sky(28, 238), 255);
  cv::Mat1b steps;
  cv::morphologyEx(sky.clone(), steps, cv::MORPH_GRADIENT, box_kernel(1, 1));
  EXPECT_LT(cv::norm(steps, cv::NORM_INF), 30);
}

}  // namespace whiteout::test
