#include "cover/roofs.h"

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <opencv2/imgproc.hpp>

#include "core/line_fit.h"
#include "cover/red_roofs.h"
#include "cover/skyline.h"
#include "support/plain_road.h"

namespace whiteout::test {
namespace {

// Sky down to the horizon, which is 100 rows lower than the plain road's. At 40 m, a metre is 9 pixels.
Scene open_sky() {
  Scene scene = plain_road();
  cv::copyMakeBorder(scene.image, scene.image, 100, 0, 0, 0, cv::BORDER_REPLICATE);
  cv::copyMakeBorder(scene.depth_m, scene.depth_m, 100, 0, 0, 0, cv::BORDER_REPLICATE);
  scene.camera.cy += 100;
  scene.image.rowRange(0, 141) = cv::Scalar::all(240);
  scene.depth_m.rowRange(0, 141) = INFINITY;
  return scene;
}

void build(Scene& scene, const std::vector<cv::Point>& corners, const cv::Scalar& colour) {
  cv::fillConvexPoly(scene.image, corners, colour, cv::LINE_AA);
  cv::fillConvexPoly(scene.depth_m, corners, 40);
}

void build(Scene& scene, cv::Rect box, const cv::Scalar& colour) {
  scene.image(box) = colour;
  scene.depth_m(box) = 40;
}

const cv::Scalar kSlate(62, 56, 55);
const cv::Scalar kPlaster(160, 170, 175);

cv::Mat1b roofs_of(const Scene& scene) {
  cv::Mat1b tops(scene.image.size(), 0);
  add_roofs(survey(scene), tops);
  return tops;
}

}  // namespace

TEST(Roofs, TilesEndAtTheirEavesAndARedWallFades) {
  Scene scene = plain_road();
  scene.depth_m.rowRange(0, 8) = INFINITY;
  scene.depth_m.rowRange(8, kHorizon + 3) = 60;
  for (const int x : {50, 250}) scene.image(cv::Rect(x, 8, 60, 14)) = cv::Scalar(90, 100, 125);
  scene.image(cv::Rect(250, 22, 60, 20)) = cv::Scalar(95, 102, 115);
  const cv::Mat1b share = find_red_roofs(survey(scene));
  EXPECT_EQ(share(15, 80), 255);
  EXPECT_EQ(share(15, 280), 0);
}

TEST(Roofs, TilesUnderTreesAreOneButNotTheirChimneyNorABandOnAWall) {
  Scene scene = plain_road();
  scene.depth_m.rowRange(0, kHorizon + 3) = 60;
  scene.image(cv::Rect(0, 0, 200, 14)) = cv::Scalar(40, 70, 50);
  for (const cv::Rect red : {cv::Rect(50, 14, 60, 12), {70, 6, 5, 8}, {250, 14, 60, 12}})
    scene.image(red) = cv::Scalar(70, 85, 135);
  const cv::Mat1b share = find_red_roofs(survey(scene));
  EXPECT_EQ(share(20, 80), 255);
  EXPECT_EQ(share(9, 72), 0);
  EXPECT_EQ(share(20, 280), 0);
}

TEST(Roofs, SlateIsOneFromRidgeToEavesButNotItsChimneyNorItsWindow) {
  Scene scene = open_sky();
  build(scene, cv::Rect(100, 90, 120, 64), kPlaster);
  build(scene, {{120, 60}, {200, 60}, {222, 89}, {98, 89}}, kSlate);
  build(scene, cv::Rect(135, 45, 7, 15), kSlate);
  build(scene, cv::Rect(170, 72, 10, 10), cv::Scalar::all(200));
  build(scene, cv::Rect(140, 70, 16, 12), kSlate / 3);  // the chimney's shadow
  const cv::Mat1b tops = roofs_of(scene);
  for (const cv::Point on : {cv::Point(160, 61), {160, 87}, {108, 85}, {212, 85}, {148, 76}})
    EXPECT_GT(tops(on), 200) << on;
  EXPECT_EQ(tops(50, 138), 0);
  EXPECT_EQ(tops(77, 175), 0);
  EXPECT_EQ(cv::countNonZero(tops.rowRange(92, tops.rows)), 0);
}

TEST(Roofs, ADarkWallAFasciaAndAClippedHedgeAreNone) {
  Scene scene = open_sky();
  build(scene, cv::Rect(20, 70, 90, 84), kSlate);
  build(scene, cv::Rect(150, 90, 90, 64), kPlaster);
  build(scene, cv::Rect(150, 82, 90, 8), kSlate);
  build(scene, cv::Rect(280, 100, 90, 54), kPlaster);
  build(scene, cv::Rect(280, 78, 90, 22), {35, 70, 45});
  EXPECT_EQ(cv::countNonZero(roofs_of(scene)), 0);
}

TEST(Roofs, ALabelOtherThanBuildingForbidsOne) {
  Scene scene = open_sky();
  build(scene, cv::Rect(100, 90, 120, 64), kPlaster);
  build(scene, cv::Rect(100, 64, 120, 26), kSlate);
  scene.class_ids = cv::Mat1b(scene.image.size(), 11);
  EXPECT_GT(roofs_of(scene)(75, 160), 200);
  scene.class_ids = 20;  // a sign
  EXPECT_EQ(cv::countNonZero(roofs_of(scene)), 0);
}

TEST(Roofs, OneIsFoundWhereverItStandsAndHoweverRoughItsTiles) {
  EXPECT_TRUE(rc::check([] {
    Scene scene = open_sky();
    const cv::Rect box(*rc::gen::inRange(0, 300), *rc::gen::inRange(0, 40) + 4, *rc::gen::inRange(50, 101),
                       *rc::gen::inRange(18, 40));
    build(scene, cv::Rect(box.x, box.br().y, box.width, 154 - box.br().y), kPlaster);
    build(scene, box, kSlate);
    cv::Mat3b grain(box.size());
    cv::RNG(box.x).fill(grain, cv::RNG::UNIFORM, 0, *rc::gen::inRange(1, 16));
    scene.image(box) += grain;
    const cv::Mat1b tops = roofs_of(scene);
    RC_ASSERT(cv::mean(tops(box))[0] > 190);
    RC_ASSERT(cv::countNonZero(tops.rowRange(box.br().y + 2, tops.rows)) == 0);
  }));
}

TEST(Skyline, AGableHasTwoStraightsAndARaggedCrownNone) {
  Scene scene = open_sky();
  build(scene, {{40, 100}, {100, 70}, {160, 100}}, kSlate);
  build(scene, cv::Rect(40, 100, 121, 54), kSlate);
  cv::RNG random(1);
  for (int x = 250; x < 350; x += 2)
    build(scene, cv::Rect(x, 60 + 6 * (x / 2 % 2) + random.uniform(0, 4), 2, 80), kSlate);
  const std::vector<Straight> lines = straight_skylines(survey(scene), 140);
  ASSERT_EQ(lines.size(), 2);
  for (const Straight& line : lines) {
    EXPECT_NEAR(line.slope, line.columns.start < 70 ? -0.5 : 0.5, 0.02);
    EXPECT_GT(line.columns.size(), 50);
  }
}

TEST(LineFit, StiffnessIsAddedToTheSquaresOfX) {
  const std::vector<cv::Point2f> points = {{1, 5}, {2, 7}, {3, 9}};
  EXPECT_EQ(fit_line(points).mean, cv::Point2f(2, 7));
  EXPECT_FLOAT_EQ(fit_line(points).slope, 2);
  EXPECT_FLOAT_EQ(fit_line(points, {}, 2).slope, 1);
}

}  // namespace whiteout::test
