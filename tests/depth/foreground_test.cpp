#include "depth/foreground.h"

#include <opencv2/imgproc.hpp>

#include "dataset/kitti_boxes.h"
#include "depth/lidar.h"
#include "depth/reconstruct.h"
#include "support/fixtures.h"
#include "support/pole_street.h"

namespace whiteout::test {
namespace {

ObjectBox labelled(const std::string& type, const cv::Vec3d& foot_m, double rotation_rad) {
  return boxes_of({{.type = type, .size_m = {4, 1.8, 1.5}, .foot_m = foot_m, .rotation_rad = rotation_rad}},
                  Eigen::Isometry3d::Identity())
      .at(0);
}

Frame street_by_lidar(const TempDir& dir) {
  return first_frame(copy_street(dir.path(), {"velodyne", "label_2"}));
}

}  // namespace

TEST(Figures, APersonHardlyDarkerThanTheWallHasNoHaloAndIsNoPost) {
  for (const int width : {36, 22}) {  // from the front and from the side
    PoleStreet street(false);
    street.pole = {801, 172, width, 127};
    street.image(street.pole) = cv::Vec3b(104, 123, 142);
    const Scene scene = street.completed();
    for (int y = 180; y < 205; ++y) {
      for (const int x : {street.pole.x + 1, street.pole.br().x - 2})
        ASSERT_NEAR(scene.depth_m(y, x), 10, 1) << x << ' ' << y;
      for (const int x : {street.pole.x - 2, street.pole.br().x + 1})
        ASSERT_GT(scene.depth_m(y, x), 30) << x << ' ' << y;
    }
    EXPECT_EQ(scene.things(100, 405), kPerson);
  }
}

TEST(Figures, TheGapBetweenALidarsBlocksDoesNotCutAPersonInTwo) {
  PoleStreet street(false);
  street.pole = {801, 172, 36, 127};
  street.image(street.pole) = cv::Vec3b(104, 123, 142);
  street.silence = {390, 106, 40, 5};
  const cv::Mat1b things = street.completed().things;
  for (const int row : {95, 108, 120}) EXPECT_EQ(things(row, 409), kPerson) << row;
}

TEST(Figures, AWheelThatTheLidarMissesBelongsToItsRiderAndARailDoesNot) {
  PoleStreet street(false);
  street.pole = {801, 172, 36, 127};
  cv::line(street.image, {700, 281}, {950, 281}, cv::Scalar::all(40), 3);
  cv::ellipse(street.image, {795, 270}, {16, 24}, 0, 0, 360, cv::Scalar::all(30), 3);
  street.image(street.pole) = cv::Vec3b(104, 123, 142);
  const cv::Mat1b things = street.completed().things;
  EXPECT_EQ(things(135, 389), kPerson);
  EXPECT_EQ(things(133, 395), kNoThing);  // between the spokes
  EXPECT_EQ(things(140, 430), kNoThing);
}

TEST(Figures, WhatStereoSpillsRoundAPersonsBoxIsDropped) {
  PoleStreet street(false);
  street.pole = {801, 172, 36, 127};
  street.weak_matches = {418, 90, 12, 30};
  EXPECT_EQ(street.kept_matches()(100, 426), 255);
  street.boxes = boxes_of({{.type = "Pedestrian", .size_m = {0.5, 0.5, 1.76}, .foot_m = {2.76, 1.65, 10}}},
                          Eigen::Isometry3d::Identity());
  const cv::Mat1b kept = street.kept_matches();
  EXPECT_EQ(kept(100, 426), 0);
  EXPECT_EQ(kept(100, 410), 255);  // the person
  EXPECT_EQ(kept(100, 431), 255);  // the wall
}

TEST(Figures, ABoxPartsAPersonFromTheRailingBesideThem) {
  PoleStreet street(false);
  street.pole = {801, 172, 36, 127};
  street.image(street.pole) = cv::Vec3b(104, 123, 142);
  street.stray_returns = {420, 115, 80, 4};
  EXPECT_TRUE(street.completed().things.empty());
  street.boxes = boxes_of({{.type = "Pedestrian", .size_m = {0.5, 0.5, 1.76}, .foot_m = {2.76, 1.65, 10}}},
                          Eigen::Isometry3d::Identity());
  const Scene scene = street.completed();
  EXPECT_NEAR(scene.depth_m(190, street.pole.x + 1), 10, 1);
  EXPECT_GT(scene.depth_m(190, street.pole.x - 2), 30);
}

TEST(LabelledThings, ACarThatStereoDrewTooWideGetsItsOutline) {
  // All is one grey, so that only the labels can tell.
  const cv::Rect car(150, 60, 60, 40);
  Frame frame{.image = cv::Mat3b(120, 400, cv::Vec3b::all(90)), .camera = {400, 400, 200, 60}};
  frame.map = {DepthMap::Kind::kMetres, cv::Mat1f(frame.image.size(), 40.0F)};
  frame.map.values(car + cv::Size(4, 4) - cv::Point(2, 2)) = 10;
  frame.map.values.col(0) = NAN;  // a map without holes would be used as it is
  frame.class_ids = cv::Mat1b(frame.image.size(), 11);
  frame.class_ids(car) = 26;
  const cv::Mat1f depth_m = reconstruct(frame).depth_m;
  for (const auto& [x, truth] : {std::pair{148, 40}, {151, 10}, {208, 10}, {211, 40}})
    EXPECT_NEAR(depth_m(80, x), truth, 0.1 * truth) << x;
}

TEST(VehicleShape, ABlockShowsItsBackAndItsTop) {
  const Grid grid = working_grid(PoleStreet().image, kPostCamera);
  // From 8 to 12 m ahead. Its top is 1.47 m up, and the camera 3 m.
  const ShapeView view = view_shape(labelled("Truck", {0, 3, 10}, -CV_PI / 2), Body::kBlock, grid, 0.3F);
  const auto cell = [&](double x, double y, double z) {
    const Intrinsics& k = grid.camera;
    return cv::Point(cvRound(k.cx + k.fx * x / z), cvRound(k.cy + k.fy * y / z)) - view.cells.tl();
  };
  EXPECT_NEAR(view.inverse_depth(cell(0.5, 2, 8)), 1 / 8.0, 1e-5);
  EXPECT_EQ(view.is_top(cell(0.5, 2, 8)), 0);
  EXPECT_NEAR(view.inverse_depth(cell(0, 1.53, 10)), 1 / 10.0, 1e-3);
  EXPECT_EQ(view.is_top(cell(0, 1.53, 10)), 255);
  EXPECT_EQ(view.inverse_depth(cell(1, 2, 8)), 0);
}

TEST(Vehicles, ACarGetsTheTopThatReturnedNothingWithOrWithoutItsBox) {
  const TempDir dir;
  Frame frame = street_by_lidar(dir);
  std::erase_if(frame.lidar, [&](const auto& point) {
    const Eigen::Vector3f seen = frame.rig.camera_from_lidar->cast<float>() * Eigen::Vector3f(point.val);
    return std::ranges::any_of(frame.rig.boxes, [&](const ObjectBox& box) {
      return box.holds(seen, 0.1F) && (box.from_camera * seen).z() > 0.6F;
    });
  });
  const Scene guided = reconstruct(frame);
  frame.rig.boxes.clear();
  const Scene searched = reconstruct(frame);
  // The same returns as a sparse map, in which no cars are looked for.
  const cv::Mat3b image = frame.image;
  const Cue cue = project_lidar(returns_ahead(frame, image), grid_of_size(image, frame.camera, image.size()));
  frame.map = {DepthMap::Kind::kMetres, cv::Mat1f(1 / cue.inverse_depth).setTo(NAN, cue.confidence == 0)};
  frame.lidar.clear();
  const Scene plain = reconstruct(frame);
  cv::Mat1b round_cars;
  cv::resize(guided.things >= kVehicle, round_cars, guided.depth_m.size(), 0, 0, cv::INTER_NEAREST);
  cv::dilate(round_cars, round_cars, reach(3, 3));
  const auto wrong = [&](const Scene& scene) {
    const cv::Mat1f ratio = scene.depth_m / street_depth();
    return cv::countNonZero(round_cars & ((ratio > 1.3) | (ratio < 1 / 1.3)));
  };
  EXPECT_LT(wrong(guided), 0.7 * wrong(plain));
  EXPECT_LT(wrong(searched), 0.8 * wrong(plain));
  for (const Scene* scene : {&guided, &searched})
    EXPECT_GT(cv::countNonZero(scene->things == kVehicleTop), 0);
}

TEST(Vehicles, SilenceDoesNotSpeakAgainstABox) {
  const PoleStreet street;
  const Grid grid = working_grid(street.image, kPostCamera);
  const ObjectBox box = labelled("Truck", {0, 1.65, 22}, -CV_PI / 2);
  // Its back is at 20 m, and only the number plate answers.
  Evidence evidence{.ranged = Cue::blank(grid.size()),
                    .fused = {cv::Mat1f(grid.size(), 1 / 150.0F), cv::Mat1f(grid.size(), 0.05F)}};
  for (Cue* cue : {&evidence.ranged, &evidence.fused}) {
    cue->inverse_depth(cv::Rect(306, 106, 8, 1)) = 1 / 20.0F;
    cue->confidence(cv::Rect(306, 106, 8, 1)) = 1;
  }
  EXPECT_EQ(find_vehicles(street.image, grid, {box}, evidence).size(), 1);
  evidence.ranged = evidence.fused;  // the beams went through it
  EXPECT_TRUE(find_vehicles(street.image, grid, {box}, evidence).empty());
}

TEST(Vehicles, ABoxOnTheEmptyRoadChangesNothing) {
  const TempDir dir;
  Frame frame = street_by_lidar(dir);
  frame.rig.boxes.clear();
  const Scene plain = reconstruct(frame);
  frame.rig.boxes = {labelled("Car", {0, 1.65, 9}, -CV_PI / 2)};
  EXPECT_EQ(cv::countNonZero(reconstruct(frame).depth_m != plain.depth_m), 0);
}

TEST(Vehicles, BoxesAnywhereLeaveADepthInEveryPixel) {
  const TempDir dir;
  Frame frame = street_by_lidar(dir);
  frame.rig.boxes.clear();
  cv::RNG random(3);
  for (int i = 0; i < 60; ++i) {
    const cv::Vec3d foot(random.uniform(-6.0, 6.0), random.uniform(0.0, 3.0), random.uniform(-3.0, 20.0));
    frame.rig.boxes.push_back(
        labelled(std::array{"Car", "Van", "Tram", "Cyclist"}[i % 4], foot, random.uniform(-4.0, 4.0)));
  }
  frame.rig.boxes.push_back(labelled("Car", {0, 1, 0}, 0));  // round the camera
  const Scene scene = reconstruct(frame);
  EXPECT_EQ(cv::countNonZero(scene.depth_m > 0), scene.depth_m.total());
}

}  // namespace whiteout::test
