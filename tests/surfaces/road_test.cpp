#include "surfaces/analysis/analysis.h"

#include "core/random.h"
#include "dataset/layouts/drive_path.h"
#include "support/fixtures.h"
#include "surfaces/relief.h"
#include "surfaces/road/tracks.h"

namespace whiteout::test {
namespace {

constexpr Intrinsics kRoadCamera{360, 360, 310, 86};

// Level ground with two lanes between white lines, if it is marked. The left lane is the other one.
Scene bending_road(double slope, double turn_per_m, bool is_marked = true) {
  cv::Mat3b image(188, 620, cv::Vec3b::all(200));
  cv::Mat1f depth_m(image.size(), INFINITY);
  Random random(1);
  for (int y = cvCeil(kRoadCamera.cy) + 1; y < image.rows; ++y) {
    const double ahead = 1.65 * kRoadCamera.fy / (y - kRoadCamera.cy);
    depth_m.row(y) = static_cast<float>(ahead);
    for (int x = 0; x < image.cols; ++x) {
      const double left = ahead * ((kRoadCamera.cx - x) / kRoadCamera.fx - slope - turn_per_m * ahead / 2);
      const bool is_line =
          is_marked && left > -2 && left < 5 && std::abs(std::remainder(left - 1.6, 3.2)) < 0.1;
      image(y, x) = cv::Vec3b::all(static_cast<uchar>(random.uniform(0, 6) + (is_line ? 190.0F : 90.0F)));
    }
  }
  return {.image = image, .depth_m = depth_m, .camera = kRoadCamera, .camera_height_m = 1.65};
}

struct Carriageway {
  Course course;
  cv::Mat1b inside;
};

Carriageway road_of(Scene scene) {
  scene.surfaces = {};
  const SurfaceBuffer& surfaces = surfaces_of(scene);
  return {Course::of(scene, surfaces.axes, surfaces.centreline), surfaces.road};
}

float left_of(const Course& course, double x, double y) {
  return course.locate(Eigen::Vector2d(x, y).cast<float>(), course.start()).left_m;
}

// An S-bend, as a drive's poses give it from that place on.
Motion on_winding_path(double x) {
  const auto place = [](double at) { return Eigen::Vector3d(at, 4 * std::sin(at / 20), 0); };
  Motion motion{.world_from_camera =
                    Eigen::Translation3d(place(x)) *
                    Eigen::AngleAxisd(std::atan(0.2 * std::cos(x / 20)), Eigen::Vector3d::UnitZ()) *
                    forward_camera()};
  motion.path_m = trace_path([&](int n) { return std::optional(place(x + 0.9 * n)); });
  return motion;
}

}  // namespace

TEST(Centreline, MeasuresFromItsCircle) {
  const Course left_turn({.turn_per_m = 0.05F}, Eigen::Isometry2f::Identity());
  for (const float angle : {0.0F, 0.4F, 1.5F}) {
    for (const float radius : {12.0F, 20.0F, 23.0F})
      EXPECT_NEAR(left_of(left_turn, radius * std::sin(angle), 20 - radius * std::cos(angle)), 20 - radius,
                  0.02);
  }
  EXPECT_FLOAT_EQ(left_of({{}, Eigen::Isometry2f::Identity()}, 300, -2), -2);
}

TEST(Centreline, FollowsTheMarkingsRoundABend) {
  Random random(7);
  for (int i = 0; i < 12; ++i) {
    const double slope = random.uniform(-0.1, 0.1);
    const double turn = random.uniform(-0.006, 0.006);
    const Course course = road_of(bending_road(slope, turn)).course;
    for (const double x : {8, 20, 35})
      EXPECT_NEAR(left_of(course, x, x * (slope + turn * x / 2)), 0, 0.1 + 0.01 * x) << slope << " " << turn;
  }
}

TEST(Centreline, IsStraightOverAnEmptySquare) {
  EXPECT_NEAR(left_of(road_of(bending_road(0, 0, false)).course, 30, 0), 0, 0.3);
}

TEST(Centreline, ATightTurnOfTheVehicleOutweighsTheMarkings) {
  Scene scene = bending_road(0, 0);
  scene.motion.turn_per_m = -0.04;
  EXPECT_NEAR(left_of(road_of(scene).course, 20, -10), 0, 0.01);  // on a circle of 25 m
  scene.motion.turn_per_m = -0.004;
  EXPECT_NEAR(left_of(road_of(scene).course, 20, 0), 0, 0.2);
}

TEST(Road, EndsBeforeABollard) {
  Scene scene = bending_road(0, 0);
  const cv::Point right(400, 145);  // 10 m ahead, 2.5 m aside
  const cv::Point left(220, 145);
  EXPECT_GT(road_of(scene).inside(right), 180);
  const cv::Rect bollard(378, 104, 3, 26);  // 14 m ahead, 2.7 m to the right
  scene.depth_m(bollard) = 14;
  const cv::Mat1b inside = road_of(scene).inside;
  EXPECT_LT(inside(right), 128);
  EXPECT_GT(inside(left), 180);
}

TEST(Road, EndsBeforeAHouseButGoesOnUnderALorry) {
  const cv::Point before(310, 127);  // 14.5 m ahead
  for (const auto& [width_m, is_road] : {std::pair{2.5, true}, {12.0, false}}) {
    Scene scene = bending_road(0, 0);
    const int half = cvRound(width_m / 2 * kRoadCamera.fx / 16);
    scene.depth_m(cv::Rect(310 - half, 0, 2 * half, cvRound(kRoadCamera.cy + 1.65 * kRoadCamera.fy / 16))) =
        16;
    EXPECT_EQ(road_of(scene).inside(before) > 128, is_road) << width_m;
    EXPECT_GT(road_of(scene).inside(175, 310), 180);
  }
}

namespace {

auto wear_at(const Tracks& tracks, Course::Place place, float inside_m) {
  const float footprint_m = 0.05F;
  const float clods = 0;
  struct {
    float bare, slush, relief, depth_m;
  } wear{};
  tracks.wear_at(1, {&place.station, &place.left_m, &footprint_m, &inside_m, &clods},
                 {&wear.bare, &wear.slush, &wear.relief, &wear.depth_m});
  return wear;
}

}  // namespace

TEST(Tracks, FollowTheRecordedPathAndAreTheSameFromAnyPlaceOnIt) {
  const auto wear_from = [](double x) {
    const Motion motion = on_winding_path(x);
    const Eigen::Isometry3d world_from_own = motion.world_from_camera * forward_camera().inverse();
    const std::optional<Course> course = Course::recorded(motion, world_from_own, 0);
    cv::Mat1f bare(30, 60, 0.0F);
    if (!course) return bare;
    const Tracks tracks(*course, anchored(world_from_own, 5), {8, Road::kTracks, 1}, 5);
    for (int i = 0; i < 30 * 60; ++i) {
      const int row = i / 60;
      const double ahead = 90 + row;
      const Eigen::Vector3d own = world_from_own.inverse() *
                                  Eigen::Vector3d(ahead, 4 * std::sin(ahead / 20) + 0.05 * (i % 60 - 30), 0);
      const Course::Place place = course->locate(own.head<2>().cast<float>(), course->start());
      if (i % 60 == 30) {
        EXPECT_NEAR(place.left_m, 0, 0.03);
      }
      bare(i) = wear_at(tracks, place, 2).bare;
    }
    return bare;
  };
  const cv::Mat1f first = wear_from(70);
  EXPECT_GT(cv::mean(first.colRange(43, 48))[0], cv::mean(first.colRange(28, 33))[0] + 0.4);
  EXPECT_LT(cv::norm(first, wear_from(87.3), cv::NORM_L1) / (30 * 60), 0.03);
}

TEST(Tracks, TheRoadsSnowIsPackedAndABankStandsBesideIt) {
  const Course straight({}, Eigen::Isometry2f::Identity());
  const auto depth_m = [&](Road road, float inside_m) {
    return wear_at(Tracks(straight, Eigen::Isometry3f::Identity(), {20, road, 0}, 1), {110, 1.6F}, inside_m)
        .depth_m;
  };
  EXPECT_LT(depth_m(Road::kTracks, 1.5F), 0.06);
  EXPECT_EQ(depth_m(Road::kCleared, 1.5F), 0);
  EXPECT_NEAR(depth_m(Road::kTracks, -0.5F), 0.32, 0.01);
  EXPECT_NEAR(depth_m(Road::kCleared, -0.5F), 0.44, 0.01);
  EXPECT_FLOAT_EQ(depth_m(Road::kTracks, -1.6F), 0.2F);
}

TEST(Tracks, MoreTrafficWearsMoreAndNothingIsWornBesideTheRoad) {
  const Course straight({}, Eigen::Isometry2f::Identity());
  const auto bare_with = [&](double traffic, float inside_m) {
    const Tracks tracks(straight, Eigen::Isometry3f::Identity(), {8, Road::kTracks, traffic}, 1);
    float sum = 0;
    for (int i = 0; i < 100; ++i)
      sum += wear_at(tracks, {110, 0.064F * static_cast<float>(i) - 3.2F}, inside_m).bare;
    return sum / 100;
  };
  EXPECT_LT(bare_with(0, 2), 0.15);
  EXPECT_GT(bare_with(1, 2), 0.5);
  EXPECT_EQ(bare_with(1, -0.1F), 0);
}

}  // namespace whiteout::test
