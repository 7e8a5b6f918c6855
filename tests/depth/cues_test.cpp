#include <opencv2/imgproc.hpp>

#include "depth/lidar_shadows.h"
#include "depth/lidar_timing.h"
#include "depth/local_planes.h"
#include "depth/match_doubts.h"
#include "support/fixtures.h"

namespace whiteout::test {
namespace {

constexpr Intrinsics kCueCamera{360, 360, 310, 90};
const cv::Size kCueSize(620, 188);

// The road as a lidar sees it, on every other row.
Cue road_returns(const Plane& road) {
  Cue cue = Cue::blank(kCueSize);
  for (int y = 96; y < kCueSize.height; y += 2) {
    cue.inverse_depth.row(y) = road.at(0, y);
    cue.confidence.row(y) = 1;
  }
  return cue;
}

}  // namespace

TEST(LidarTiming, TheSpeedIsReadFromPolesAgainstAWall) {
  const auto is_pole = [](double x) { return std::abs(std::abs(x) - 4) < 0.2; };  // at 6 m
  cv::Mat3b image(kCueSize, cv::Vec3b::all(200));
  for (int x = 0; x < image.cols; ++x) {
    if (is_pole(6 * (x - kCueCamera.cx) / kCueCamera.fx)) image.col(x) = cv::Vec3b::all(30);
  }
  // Standing, at 8 and 16 m/s, and with one half further off.
  for (const SweepTravel travel : {SweepTravel{0, 0}, {0.127F, 0.127F}, {0.255F, 0.255F}, {0.4F, 0.15F}}) {
    std::vector<cv::Vec3f> points;
    for (int ring = -15; ring < 15; ++ring) {
      for (int beam = -250; beam < 250; ++beam) {
        const double azimuth = 0.003 * beam + 0.0001 * ring;
        const double pole = 6 - (azimuth < 0 ? travel.left : travel.right) * azimuth;
        const double depth = is_pole(pole * std::tan(azimuth)) ? pole : 30;
        points.emplace_back(cv::Vec3d(std::tan(azimuth), 0.007 * ring, 1) * depth);
      }
    }
    const SweepTravel found = find_sweep_travel(points, image, kCueCamera, {});
    EXPECT_NEAR(found.left, travel.left, 0.04);
    EXPECT_NEAR(found.right, travel.right, 0.04);
  }
}

TEST(LidarTiming, WithNothingToSeeTheRecordedSpeedStands) {
  const SweepTravel found = find_sweep_travel({}, cv::Mat3b(kCueSize, cv::Vec3b()), kCueCamera, 12);
  for (const float travel : {found.left, found.right}) EXPECT_NEAR(travel, 12 / (20 * CV_PI), 0.01);
}

TEST(LidarTiming, AnAbsurdSpeedCountsAsTheFastestKnown) {
  EXPECT_NEAR(find_sweep_travel({}, cv::Mat3b(kCueSize, cv::Vec3b()), kCueCamera, 5000).left, 0.55, 0.05);
}

TEST(LidarShadows, ABlackCarIsNearAndAPuddleIsNot) {
  const Plane road = level_ground(kCueCamera, 1.65, 0);
  Cue cue = road_returns(road);
  const cv::Rect car(400, 110, 100, 70);
  const cv::Rect puddle(100, 130, 100, 30);
  cue.confidence(car) = 0;
  cue.confidence(puddle) = 0;
  for (int x = 410; x < 500; x += 15) {
    cue.inverse_depth(150, x) = 1 / 6.0F;
    cue.confidence(150, x) = 1;
  }
  fill_lidar_shadows(kCueCamera, {.mount = {0, -0.08F, 0}}, road, cue);
  EXPECT_FLOAT_EQ(cue.inverse_depth(125, 450), 1 / 6.0F);
  // The lidar is higher, and saw road where the camera sees the roof.
  EXPECT_FLOAT_EQ(cue.inverse_depth(108, 450), 1 / 6.0F);
  EXPECT_EQ(cv::countNonZero(cue.confidence(puddle)), 0);
}

TEST(LocalPlanes, ASlantedWallIsFilledAndWhatSpillsOntoItIsDoubted) {
  cv::Mat3b image(kCueSize, cv::Vec3b::all(30));
  const cv::Rect wall(100, 20, 36, 30);
  image(wall) = cv::Vec3b::all(200);
  const Grid grid = grid_of_size(image, kCueCamera, kCueSize);
  const Plane truth{0.0005F, 0, 0.02F};
  Cue cue = Cue::blank(kCueSize);
  for (int x = wall.x; x < wall.br().x; ++x) {
    cue.inverse_depth(cv::Rect(x, 40, 1, 10)) = x < wall.x + 3 ? 0.2F : truth.at(x, 0);
    cue.confidence(cv::Rect(x, 40, 1, 10)) = 1;
  }
  fit_local_planes(find_patches(grid), cv::Mat1b(kCueSize, 0), {}, cue);
  EXPECT_LT(cue.confidence(45, 101), 0.2);
  EXPECT_EQ(cue.confidence(45, 120), 1);
  for (const int x : {105, 118, 133}) {
    EXPECT_GT(cue.confidence(25, x), 0);
    EXPECT_NEAR(cue.inverse_depth(25, x), truth.at(x, 0), 0.002) << x;
  }
  EXPECT_EQ(cue.confidence(25, 140), 0);
}

TEST(LocalPlanes, ATrunksBroadFootLendsItsDepthToNothingBesideTheTrunk) {
  cv::Mat3b image(kCueSize, cv::Vec3b::all(200));
  image(cv::Rect(100, 20, 24, 40)) = cv::Vec3b::all(30);  // with the dark hedge behind it
  Cue cue = Cue::blank(kCueSize);
  for (const cv::Rect& part : {cv::Rect(110, 36, 4, 20), cv::Rect(100, 56, 24, 4)}) {
    cue.inverse_depth(part) = 0.05F;
    cue.confidence(part) = 1;
  }
  fit_local_planes(find_patches(grid_of_size(image, kCueCamera, kCueSize)), cv::Mat1b(kCueSize, 0), {}, cue);
  EXPECT_GT(cue.confidence(25, 112), 0);
  EXPECT_EQ(cv::countNonZero(cue.confidence(cv::Rect(114, 20, 10, 30))), 0);
}

TEST(LocalPlanes, APatchIsNotFilledOutToMeasurementsOfSomethingElse) {
  cv::Mat3b image(kCueSize, cv::Vec3b::all(200));
  image(cv::Rect(100, 20, 24, 40)) = cv::Vec3b::all(30);  // a trunk and the dark hedge behind it
  Cue cue = Cue::blank(kCueSize);
  for (const auto& [part, value] : {std::pair{cv::Rect(100, 36, 8, 24), 0.1F}, {{123, 36, 1, 24}, 0.02F}}) {
    cue.inverse_depth(part) = value;
    cue.confidence(part) = 1;
  }
  fit_local_planes(find_patches(grid_of_size(image, kCueCamera, kCueSize)), cv::Mat1b(kCueSize, 0), {}, cue);
  EXPECT_GT(cue.confidence(25, 104), 0);
  EXPECT_EQ(cv::countNonZero(cue.confidence(cv::Rect(108, 20, 15, 40))), 0);
}

TEST(MatchDoubts, WhatAPoleHidesBesideTheMarginIsAsFarAsWhatShowsBeyondIt) {
  const Grid grid = grid_of_size(cv::Mat3b(kCueSize, cv::Vec3b::all(90)), kCueCamera, kCueSize);
  for (const bool is_right : {false, true}) {
    // The top half is a sign, which may go on into the margin.
    Cue cue{cv::Mat1f(kCueSize, 1 / 40.0F), cv::Mat1f(kCueSize, 1.0F)};
    cue.confidence.colRange(0, 40) = 0;
    cue.inverse_depth.colRange(40, 46) = 0.1F;
    cue.inverse_depth(cv::Rect(40, 0, 30, 90)) = 0.1F;
    const auto mirror = [&] {
      for (cv::Mat1f* map : {&cue.inverse_depth, &cue.confidence}) cv::flip(*map, *map, 1);
    };
    if (is_right) mirror();
    doubt_matches(grid, {200, is_right, true}, cue);
    if (is_right) mirror();
    EXPECT_GT(cue.confidence(120, 30), 0);
    EXPECT_FLOAT_EQ(cue.inverse_depth(120, 30), 1 / 40.0F);
    EXPECT_EQ(cue.confidence(40, 30), 0);
  }
}

}  // namespace whiteout::test
