#include "surfaces/analysis/analysis.h"

#include <gmock/gmock.h>

#include <opencv2/imgproc.hpp>

#include "scene/enlarge.h"
#include "support/plain_road.h"
#include "surfaces/analysis/geometry.h"

namespace whiteout::test {

TEST(SurfaceBuffer, IsMadeOnceAndACopyOfTheSceneSharesIt) {
  const Scene scene = plain_road();
  EXPECT_FALSE(scene.surfaces.if_made());
  const SurfaceBuffer* const made = &surfaces_of(scene);
  EXPECT_EQ(&surfaces_of(scene), made);
  EXPECT_EQ(Scene(scene).surfaces.if_made().get(), made);
}

TEST(SurfaceBuffer, LegsAndPolesAreNoGroundByTheirHeightAndAKerbIs) {
  for (const int uncertainty : {0, 1}) {
    Scene scene = plain_road();
    scene.uncertainty = uncertainty;
    for (int y = kHorizon + 3; y < scene.depth_m.rows; ++y)
      scene.depth_m.row(y).colRange(300, 400) = (1.65 - 0.12) * kFocal / (y - kHorizon);
    // At 8 m, where the road is in row 114 and a row is 2.2 cm.
    for (const cv::Rect thing : {cv::Rect(100, 20, 4, 94), cv::Rect(200, 40, 10, 74)}) {
      scene.depth_m(thing) = 8;
      scene.image(thing) = cv::Scalar::all(40);
    }
    const cv::Mat1b snowy = surfaces_of(scene).ground | surfaces_of(scene).tops;
    for (const int x : {101, 205}) EXPECT_EQ(cv::countNonZero(snowy.col(x).rowRange(45, 106)), 0) << x;
    for (const int x : {95, 150, 215, 303, 350}) EXPECT_EQ(snowy(100, x), 255) << x;
  }
}

TEST(SurfaceBuffer, HasTheNormalsAndHeightsOfAWallBesideTheRoadAndHalfTheSkyAtItsFoot) {
  Scene scene = plain_road();
  scene.uncertainty = {};
  for (int x = 0; x < 180; ++x) scene.depth_m.col(x) = cv::min(scene.depth_m.col(x), 3 * kFocal / (200 - x));
  const SurfaceBuffer& surfaces = surfaces_of(scene);
  EXPECT_NEAR(surfaces.normal_left(50, 100), 1, 2);
  EXPECT_NEAR(surfaces.normal_up(50, 100), 128, 2);
  EXPECT_NEAR(surfaces.normal_up(120, 300), 255, 2);
  EXPECT_NEAR(surfaces.height_m(kHorizon, 100), 1.65, 0.05);
  EXPECT_NEAR(surfaces.sky_visibility(96, 100), 150, 25);  // its foot is in row 95
  EXPECT_EQ(surfaces.sky_visibility(120, 300), 255);
}

TEST(SurfaceBuffer, TheGroundUnderABridgeSeesNoSky) {
  Scene scene = plain_road();
  scene.uncertainty = {};
  scene.camera.cy = 120;
  scene.ground = level_ground(scene.camera, 1.65, 0);
  scene.depth_m = 500;
  for (int y = 122; y < 180; ++y) scene.depth_m.row(y).setTo(1.65 * kFocal / (y - 120));
  for (int y = 48; y < 91; ++y) scene.depth_m.row(y).setTo(3 * kFocal / (120 - y));  // from 15 to 36 m
  EXPECT_LT(surfaces_of(scene).sky_visibility(144, 200), 40);
  EXPECT_EQ(surfaces_of(scene).sky_visibility(175, 200), 255);
}

TEST(SurfaceBuffer, TheScenesGroundIsUsedAndNotFittedAgain) {
  Scene scene = plain_road();
  scene.ground = level_ground(scene.camera, 2, 0);
  EXPECT_FLOAT_EQ(SurfaceGeometry(scene).axes.camera_height_m(), 2);
  scene.ground.reset();
  EXPECT_FALSE(SurfaceGeometry(scene).axes.is_measured);
}

TEST(Ledges, AWallHasOneAndRoundShouldersAndAWindowsSillDoNot) {
  Scene scene = plain_road();
  cv::Mat1b near(scene.depth_m.size(), 0);
  near(cv::Rect(20, 50, 40, 64)) = 255;  // both are 0.9 m wide
  cv::ellipse(near, {350, 114}, {20, 64}, 0, 180, 360, 255, cv::FILLED);
  near(cv::Rect(150, 45, 100, 69)) = 255;
  near(cv::Rect(160, 55, 80, 20)) = 0;
  scene.depth_m.setTo(8, near);
  scene.image.setTo(cv::Scalar::all(40), near);
  std::array<float, 4> held{};
  for (const Ledge& ledge : surfaces_of(scene).ledges) {
    const cv::Point2f at = ledge.ends_px[0];
    held.at(at.x < 100 ? 0 : at.x > 300 ? 1 : at.y < 60 ? 2 : 3) += ledge.holds[0];
  }
  EXPECT_THAT(held, testing::ElementsAre(testing::Gt(12), 0, testing::Gt(70), 0));
}

TEST(Tops, ARampInACarsWindowIsNoneAndABonnetIsOne) {
  Scene scene = plain_road();
  scene.depth_m(cv::Rect(40, 50, 320, 90)) = 6;
  scene.depth_m(cv::Rect(200, 50, 100, 20)) = 10;  // no roof is over the second
  for (int y = 70; y < 86; ++y) {
    // Level, 0.9 m above the road.
    for (const cv::Range columns : {cv::Range(60, 160), cv::Range(200, 300)}) {
      scene.depth_m.row(y).colRange(columns) = 0.75 * kFocal / (y - kHorizon);
      scene.image.row(y).colRange(columns) = cv::Scalar::all(200);
    }
  }
  EXPECT_EQ(surfaces_of(scene).tops(78, 110), 0);
  EXPECT_GT(surfaces_of(scene).tops(78, 250), 80);
}

TEST(SurfaceGeometry, TheLabelsOfTheSideBordersAreTheStreets) {
  Scene scene = plain_road();
  scene.regions.class_ids = cv::Mat1b(scene.image.size(), 3);
  scene.regions.class_ids(cv::Rect(5, 5, 390, 170)) = 2;
  scene.regions.class_ids(cv::Rect(20, 5, 180, 170)) = 7;
  scene.regions.class_ids(cv::Rect(200, 5, 190, 170)) = 8;
  const cv::Mat1b ids = SurfaceGeometry(scene).class_ids;
  EXPECT_EQ(ids(100, 0), 7);
  EXPECT_EQ(ids(100, 399), 8);
  EXPECT_EQ(scene.regions.class_ids(100, 0), 3);
}

TEST(EnlargeRow, IsBilinearAtAnyStep) {
  cv::Mat1f cells(5, 7);
  cv::RNG(1).fill(cells, cv::RNG::UNIFORM, 0, 1);
  for (const int step : {1, 2, 3, 4, 5, 6, 16}) {
    cv::Mat1f wanted;
    cv::resize(cells, wanted, cells.size() * step);
    std::vector<float> row(wanted.cols + 2);
    for (int y = 0; y < wanted.rows; ++y) {
      enlarge_row(cells, {step, step}, y, 2, row);
      for (int x = 0; x < std::ssize(row); ++x)
        ASSERT_NEAR(row[x], 2 * wanted(y, std::min(x, wanted.cols - 1)), 1e-5) << step;
    }
  }
}

}  // namespace whiteout::test
