#include "depth/foreground.h"

#include <opencv2/imgproc.hpp>

#include "dataset/kitti_boxes.h"
#include "depth/completion.h"
#include "depth/lidar.h"
#include "depth/reconstruct.h"
#include "support/fixtures.h"

namespace whiteout::test {
namespace {

constexpr Intrinsics kPostCamera{720, 720, 620, 180};
constexpr int kLidarRimRow = 65;  // of the grid

// A pole 10 m off and 14 cm thick before a wall at 40 m. The lidar reaches its lower half.
struct PoleStreet {
  cv::Rect pole{801, 70, 10, 229};
  cv::Mat3b image = cv::Mat3b(376, 1240, cv::Vec3b(110, 130, 150));
  cv::Rect stray_returns;  // cells of the grid
  cv::Rect matched_disc;   // likewise
  cv::Mat1b near_pixels;   // of anything else at 10 m that the lidar sees; may be empty
  std::vector<ObjectBox> boxes;

  explicit PoleStreet(bool is_seen = true) {
    image.rowRange(210, image.rows) = cv::Vec3b::all(90);
    if (is_seen) image(pole) = cv::Vec3b::all(215);
  }

  [[nodiscard]] Scene completed() const {
    const Grid grid = working_grid(image, kPostCamera);
    Evidence evidence{.ranged = Cue::blank(grid.size()), .ground = level_ground(grid.camera, 1.65, 0)};
    for (int y = kLidarRimRow; y < grid.size().height; y += 2) {
      evidence.ranged.inverse_depth.row(y) = std::max(1 / 40.0F, evidence.ground->at(0, y));
      evidence.ranged.confidence.row(y) = 1;
      // A beam has a width, so the pole comes out too thick.
      if (2 * y >= pole.y && 2 * y < pole.br().y)
        evidence.ranged.inverse_depth(cv::Rect(pole.x / 2 - 1, y, pole.width / 2 + 2, 1)) = 0.1F;
    }
    if (!near_pixels.empty()) {
      cv::Mat1b hit;
      cv::dilate(sample_cells(near_pixels, grid), hit, reach(1, 0));
      evidence.ranged.inverse_depth.setTo(0.1F, hit & (evidence.ranged.confidence > 0));
    }
    if (!stray_returns.empty()) evidence.ranged.inverse_depth(stray_returns) = 0.1F;
    return completed(grid, evidence, evidence.ranged);
  }

  // Stereo sees the pole from `top` down, and makes it two cells too wide on the left and three on the right.
  [[nodiscard]] Scene completed_from_stereo(int top = 0) const {
    const Grid grid = working_grid(image, kPostCamera);
    Evidence evidence{.matched = Cue::blank(grid.size()),
                      .has_match = cv::Mat1b(grid.size(), 255),
                      .ground = level_ground(grid.camera, 1.65, 0)};
    for (int y = 0; y < grid.size().height; ++y)
      evidence.matched.inverse_depth.row(y) = std::max(1 / 40.0F, evidence.ground->at(0, y));
    evidence.matched.confidence = 1;
    evidence.matched.inverse_depth(cv::Rect(pole.x / 2 - 2, pole.y / 2, pole.width / 2 + 5, pole.height / 2) &
                                   cv::Rect({0, top / 2}, grid.size())) = 0.1F;
    if (!matched_disc.empty()) {
      const cv::Rect2f box(matched_disc);
      cv::ellipse(evidence.matched.inverse_depth, {(box.tl() + box.br()) / 2, box.size(), 0}, 0.1,
                  cv::FILLED);
    }
    return completed(grid, evidence, evidence.matched);
  }

  [[nodiscard]] Scene completed(const Grid& grid, const Evidence& evidence, const Cue& measured) const {
    Cue cue{measured.inverse_depth.clone(), measured.confidence.clone()};
    cv::Mat1b sky(grid.size(), 0);
    Foreground foreground(image, grid, boxes, evidence);
    foreground.lift(sky, cue);
    const cv::Mat1b things = foreground.part(sky, cue);
    Scene scene;
    foreground.draw(image, sky, complete(grid, cue, sky, things, evidence.ground), scene);
    return scene;
  }
};

// A trunk as the pole, between two stakes that lean in from 50 to 20 cm off it. `is_filled` makes it a cone.
PoleStreet staked_street(bool is_filled) {
  PoleStreet street;
  street.near_pixels = cv::Mat1b::zeros(street.image.size());
  const std::vector<cv::Point> corners{{770, 298}, {792, 145}, {820, 145}, {842, 298}};
  cv::polylines(street.near_pixels, corners, false, 255, 6);
  if (is_filled) cv::fillConvexPoly(street.near_pixels, corners, 255);
  street.image.setTo(cv::Scalar::all(215), street.near_pixels);
  return street;
}

// The pole before a crown, with or without a dark case on one side of it, which the lidar does not reach.
PoleStreet leafy_street(const cv::Rect& signal) {
  PoleStreet street(false);
  street.pole = {801, 0, 10, 299};
  cv::Mat1b shades(45, 310);
  cv::RNG(2).fill(shades, cv::RNG::UNIFORM, 40, 255);
  cv::resize(shades, shades, {1240, 135}, 0, 0, cv::INTER_NEAREST);
  cv::merge(std::vector<cv::Mat>{shades * 0.5, shades, shades * 0.8}, street.image.rowRange(0, shades.rows));
  street.image(street.pole) = cv::Vec3b(150, 140, 130);
  street.image(signal) = cv::Vec3b(60, 50, 50);
  return street;
}

ObjectBox labelled(const std::string& type, const cv::Vec3d& foot_m, double rotation_rad) {
  return boxes_of({{.type = type, .size_m = {4, 1.8, 1.5}, .foot_m = foot_m, .rotation_rad = rotation_rad}},
                  Eigen::Isometry3d::Identity())
      .at(0);
}

Frame street_by_lidar(const TempDir& dir) {
  return first_frame(copy_street(dir.path(), {"velodyne", "label_2"}));
}

}  // namespace

TEST(Posts, APoleIsNearToItsTopAndHasNoHalo) {
  const PoleStreet street;
  for (const Scene& scene : {street.completed(), street.completed_from_stereo()}) {
    for (int y = street.pole.y + 4; y < 205; ++y) {
      for (const int x : {street.pole.x + 1, street.pole.br().x - 2})
        ASSERT_NEAR(scene.depth_m(y, x), 10, 0.5) << x << ' ' << y;
      for (const int x : {street.pole.x - 2, street.pole.br().x + 1})
        ASSERT_NEAR(scene.depth_m(y, x), 40, 4) << x << ' ' << y;
    }
    EXPECT_GT(scene.depth_m(street.pole.y - 8, street.pole.x + 5), 30);
    EXPECT_EQ(scene.things(120, street.pole.x / 2 + 2), kPost);
  }
}

TEST(Posts, APoleOfWhichStereoShowsAStumpIsTracedToItsTop) {
  const PoleStreet street;
  const cv::Mat1f depth_m = street.completed_from_stereo(216).depth_m;
  for (int y = 120; y < 205; ++y) {
    ASSERT_NEAR(depth_m(y, street.pole.x + 5), 10, 0.5) << y;
    ASSERT_NEAR(depth_m(y, street.pole.x - 2), 40, 4) << y;
  }
}

TEST(Posts, AStumpThatIsNoTallerInTheImageIsNoPost) {
  PoleStreet street(false);
  street.pole = {801, 263, 10, 36};  // 50 cm, as a shin
  street.image(street.pole) = cv::Vec3b::all(215);
  EXPECT_TRUE(street.completed_from_stereo().things.empty());
}

TEST(Posts, TheBackgroundShowsBetweenAYoungTreeAndItsStakes) {
  const cv::Mat1f depth_m = staked_street(false).completed().depth_m;
  for (int y = 175; y < 205; ++y) {
    const int stake = 14 + 22 * (y - 145) / 153;
    ASSERT_NEAR(depth_m(y, 806), 10, 0.5) << y;
    for (const int side : {-1, 1}) {
      ASSERT_NEAR(depth_m(y, 806 + side * stake), 10, 0.5) << side << ' ' << y;
      for (const int off : {-7, 7}) ASSERT_GT(depth_m(y, 806 + side * stake + off), 30) << side << ' ' << y;
    }
  }
}

TEST(Posts, ASolidConeGetsNoGaps) {
  const cv::Mat1f depth_m = staked_street(true).completed().depth_m;
  EXPECT_TRUE(cv::checkRange(depth_m(cv::Rect(791, 175, 30, 30)), true, nullptr, 9, 11));
}

TEST(SignalHeads, OneBeforeLeavesIsNearAllOverAndTheLeavesAreNot) {
  const cv::Rect signal(813, 30, 36, 72);
  const cv::Mat1f depth_m = leafy_street(signal).completed().depth_m;
  EXPECT_TRUE(cv::checkRange(depth_m(cv::Rect(816, 35, 28, 62)), true, nullptr, 9.5, 10.5));
  for (const int x : {signal.br().x + 6, 775})
    EXPECT_TRUE(cv::checkRange(depth_m(cv::Rect(x, 30, 20, 72)), true, nullptr, 34, 44)) << x;
}

TEST(SignalHeads, ADarkPatchApartFromThePoleStaysBehind) {
  EXPECT_GT(leafy_street({840, 30, 24, 72}).completed().depth_m(66, 852), 25);
}

TEST(Plates, ARoundSignThatStereoWidensHasNoHaloAndKeepsItsRim) {
  PoleStreet street;
  const cv::Point middle(806, 100);
  cv::circle(street.image, middle, 22, cv::Scalar::all(190), cv::FILLED, cv::LINE_AA);
  cv::circle(street.image, middle, 18, cv::Scalar(200, 60, 30), cv::FILLED, cv::LINE_AA);
  street.pole = {801, 122, 10, 177};
  street.image(cv::Rect(795, 60, 22, 17)) = street.image(0, 0);
  street.matched_disc = {middle / 2 - cv::Point(13, 11), cv::Size(24, 22)};
  const cv::Mat1f depth_m = street.completed_from_stereo().depth_m;
  for (const cv::Point way : {cv::Point(-1, 0), {1, 0}, {0, -1}}) {
    EXPECT_NEAR(depth_m(middle + 20 * way), 10, 0.5) << way;
    EXPECT_NEAR(depth_m(middle + 25 * way), 40, 4) << way;
  }
  for (int y = middle.y; y < 200; ++y) ASSERT_LT(depth_m(y, middle.x), 12) << y;
}

TEST(Posts, ALaserOutOfLineLeavesNoSmudge) {
  PoleStreet street;
  street.image(cv::Rect(street.pole.x - 12, 140, 12, 12)) = cv::Vec3b::all(40);  // a window behind it
  street.stray_returns = {street.pole.x / 2 - 4, kLidarRimRow + 8, 12, 1};
  EXPECT_TRUE(cv::checkRange(street.completed().depth_m(cv::Rect(street.pole.x - 20, 100, 18, 100)), true,
                             nullptr, 34, 44));
}

TEST(Posts, LeavesOfItsColourBesideANearTrunkStayBehindIt) {
  PoleStreet street(false);
  street.pole = {801, 100, 24, 199};
  street.image(street.pole) = cv::Vec3b(60, 70, 80);
  street.image.rowRange(0, street.pole.y) = cv::Vec3b(60, 72, 78);
  const Scene scene = street.completed();
  EXPECT_NEAR(scene.depth_m(120, 812), 10, 0.5);
  // Nothing is measured there, so most of the halo goes, and not all.
  for (const int x : {770, 856}) EXPECT_GT(scene.depth_m(85, x), 20) << x;
}

TEST(Posts, ASignAboveTheLidarsReachSharesItsPolesDepth) {
  PoleStreet street;
  const cv::Point middle(street.pole.x + 5, street.pole.y - 22);
  cv::circle(street.image, middle, 24, cv::Scalar(200, 60, 10), cv::FILLED, cv::LINE_AA);
  const Scene scene = street.completed();
  for (const cv::Point way : {cv::Point(1, 0), {-1, 0}, {0, -1}}) {
    EXPECT_NEAR(scene.depth_m(middle + 19 * way), 10, 0.5) << way;
    EXPECT_GT(scene.depth_m(middle + 30 * way), 30) << way;
  }
}

TEST(Posts, APoleEndsAtItsSignThoughAnEdgeGoesOnBehindIt) {
  PoleStreet street;
  street.image(cv::Rect(0, 0, street.pole.x, 130)) = cv::Vec3b::all(40);
  const cv::Point middle(street.pole.x + 5, 90);
  street.image(cv::Rect(street.pole.x, 0, street.pole.width, middle.y)) = street.image(0, 1000);
  cv::circle(street.image, middle, 24, cv::Scalar(200, 60, 10), cv::FILLED, cv::LINE_AA);
  const Scene scene = street.completed();
  EXPECT_NEAR(scene.depth_m(middle + cv::Point(19, 0)), 10, 0.5);
  EXPECT_GT(scene.depth_m(30, middle.x), 30);
}

TEST(Posts, ReturnsThatTheImageDoesNotShowAreNoPost) {
  EXPECT_TRUE(PoleStreet(false).completed().things.empty());
  EXPECT_TRUE(PoleStreet(false).completed_from_stereo().things.empty());
}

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

TEST(SharpenAlong, ASlantingOutlineIsNotSerrated) {
  cv::Mat1f depth_m(60, 60);
  // The step lies two pixels off the diagonal.
  depth_m.forEach([](float& value, const int* at) { value = at[1] - at[0] > 2 ? 40 : 5; });
  sharpen_along({{55, 55}, {5, 5}, {5, 55}}, 3, depth_m);
  for (int y = 15; y < 45; ++y) {
    ASSERT_NEAR(depth_m(y, y + 2), 40, 0.01) << y;
    ASSERT_NEAR(depth_m(y, y + 1), depth_m(15, 16), 0.01) << y;
    ASSERT_NEAR(depth_m(y, y - 2), 5, 0.01) << y;
  }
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
