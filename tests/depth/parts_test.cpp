#include <opencv2/imgproc.hpp>

#include "depth/airlight.h"
#include "depth/sensors/road_plane.h"
#include "depth/sensors/sgm.h"
#include "scene/smoother.h"
#include "support/fixtures.h"

namespace whiteout::test {
namespace {

Rgb airlight_of(const cv::Mat3b& image, const cv::Mat1f& depth_m) {
  return estimate_airlight(image, {.depth_m = depth_m}, {});
}

}  // namespace

TEST(Airlight, IsGreyAndBelowWhiteUnderAnyDaySky) {
  const cv::Mat is_sky = street_depth() > 1e6;
  for (const cv::Scalar& sky :
       {cv::Scalar(255, 255, 255), cv::Scalar(255, 190, 110), cv::Scalar(200, 200, 200)}) {
    const Rgb airlight = airlight_of(street_image().setTo(sky, is_sky), street_depth());
    EXPECT_THAT(airlight, testing::Each(testing::AllOf(testing::Ge(180), testing::Le(215))));
    EXPECT_NEAR(airlight[0], airlight[2], 8);
  }
  EXPECT_NEAR(airlight_of(street_image(), cv::min(street_depth(), 99))[1], 200, 15);
}

TEST(Airlight, LampsDoNotTurnNightIntoDay) {
  cv::Mat3b night = street_image() / 7;
  const double unlit = airlight_of(night, street_depth())[1];
  for (int x = 40; x < 600; x += 80) cv::circle(night, {x, 70}, 4, cv::Scalar::all(255), cv::FILLED);
  EXPECT_LT(unlit, 55);
  EXPECT_NEAR(airlight_of(night, street_depth())[1], unlit, 8);
}

TEST(Airlight, HoldsAlongTheDrive) {
  EXPECT_THAT(airlight_of(street_image(1), street_depth(1)),
              testing::Pointwise(testing::DoubleNear(1), airlight_of(street_image(), street_depth())));
}

TEST(Ground, IsFoundAmongCarsAndHouses) {
  const Intrinsics camera = drive_camera(kTestDrive, 0, false).intrinsics;
  const SparseDepth map{1 / street_depth(), cv::Mat1f(street_depth().size(), 1.0F)};
  const Plane ground = fit_road_plane(map, camera, std::nullopt).value_or(Plane{});
  EXPECT_NEAR(ground.height_m(camera), kDriveCameraHeightM, 0.02);
  EXPECT_NEAR(ground.horizon_at(camera.cx), camera.cy, 0.5);
  EXPECT_FALSE(
      fit_road_plane({cv::Mat1f(map.confidence.size(), 0.1F), map.confidence}, camera, std::nullopt));
}

TEST(Smoother, KeepsTheSumAndStopsAtEdges) {
  cv::Mat3b guide(30, 41, cv::Vec3b::all(50));
  guide.colRange(20, 41) = cv::Vec3b::all(200);
  cv::Mat4f values(guide.size(), cv::Vec4f());
  values(15, 17)[0] = 1;
  smooth(make_links(colour_steps(guide), {}, 10, 0), {8, 8}, 3, values);
  EXPECT_NEAR(cv::sum(values.colRange(0, 20))[0], 1, 1e-4);
  EXPECT_LT(values(15, 17)[0], 0.02);
  EXPECT_GT(values(5, 5)[0], 1e-5);
}

TEST(Sgm, FindsAShiftAlikeOnEveryInstructionSet) {
  cv::Mat1b texture(40, 180);
  cv::RNG(1).fill(texture, cv::RNG::UNIFORM, 0, 256);
  const cv::Mat1b left = texture.colRange(0, 150).clone();
  const cv::Mat1b right = texture.colRange(11, 161).clone();
  const Matches expected = match_semi_globally(left, right, 24);
  EXPECT_LT(cv::norm(expected.disparity.colRange(16, 146) - 11, cv::NORM_INF), 0.4);
  on_each_instruction_set([&] {
    const Matches matches = match_semi_globally(left, right, 24);
    EXPECT_EQ(largest_difference(matches.disparity, expected.disparity), 0);
    EXPECT_EQ(largest_difference(matches.margin, expected.margin), 0);
  });
}

}  // namespace whiteout::test
