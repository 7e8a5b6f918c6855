#include <gmock/gmock.h>

#include <opencv2/imgproc.hpp>

#include "cover/caps.h"
#include "cover/ground_votes.h"
#include "cover/incline.h"
#include "cover/ranged_tops.h"
#include "cover/shelter.h"
#include "cover/surfaces.h"
#include "support/plain_road.h"

namespace whiteout::test {

TEST(RangedTops, ABonnetIsOneAndNeitherSpokesNorAnArm) {
  // All three are filled in as upright at 8 m. Above 0.8 m, the rings find them receding at 15 degrees.
  Scene scene = plain_road();
  scene.ranged = cv::Mat1f(scene.depth_m.size(), 0.0F);
  const cv::Range bonnet(40, 110);
  const cv::Range spokes(160, 230);
  const cv::Range arm(300, 312);
  for (const cv::Range columns : {bonnet, spokes, arm}) {
    scene.depth_m(cv::Range(60, 114), columns) = 8;
    for (int y = 63; y < 114; y += 3) {
      const double down = (y - kHorizon) / kFocal;
      scene.ranged.row(y).colRange(columns) = 1 / std::max(8.0, (0.85 + 8 * 0.268) / (down + 0.268));
    }
  }
  cv::RNG random(1);
  for (float& inverse : cv::Mat1f(scene.ranged.colRange(spokes))) inverse *= random.uniform(0.92F, 1.0F);
  const cv::Mat1f tops = cv::Mat1f(ranged_tops(survey(scene))) / 255;
  const auto share = [&](cv::Range rows, cv::Range columns) { return cv::mean(tops(rows, columns))[0]; };
  EXPECT_GT(share({71, 77}, bonnet), 0.9);
  EXPECT_EQ(share({82, 110}, bonnet), 0) << "the grille";
  EXPECT_LT(share({82, 110}, spokes), 0.05);
  EXPECT_EQ(share({60, 110}, arm), 0);
}

TEST(GroundVotes, ARoadThatClimbsOutOfRangeIsFollowedAndAWallIsNot) {
  Scene scene = plain_road();
  scene.depth_m.rowRange(0, kHorizon + 12) = 50;
  scene.image(cv::Rect(200, 0, 200, kHorizon + 12)) = cv::Scalar(60, 90, 160);
  const Survey land = survey(scene);
  const cv::Mat1f ground =
      vote_on_ground(scene, land, colour_steps(land.grid.guide), cv::Mat1b(land.image.size(), 0)).share;
  EXPECT_EQ(ground(kHorizon, 180), 1);
  EXPECT_EQ(ground(kHorizon, 220), 0);
}

TEST(GroundVotes, RoadThatStereoLiftedIsLevelledButNotAWallsFootOfItsColour) {
  const auto ground_at_foot = [](int top_row) {
    Scene scene = plain_road();
    scene.depth_source = "stereo";
    scene.depth_m(cv::Range(top_row, 90), cv::Range(100, 300)) = 11.9;
    scene.image.rowRange(0, 74) = cv::Scalar(60, 90, 160);
    const Survey land = survey(scene);
    return cv::mean(
        vote_on_ground(scene, land, colour_steps(land.grid.guide), cv::Mat1b(land.image.size(), 0))
            .share(cv::Rect(140, 76, 120, 3)))[0];
  };
  EXPECT_GT(ground_at_foot(74), 0.7);
  EXPECT_LT(ground_at_foot(20), 0.1);
}

TEST(Surfaces, WhatIsKnownOfThingsDecidesWhereAllHasOneColour) {
  Scene scene = plain_road();
  const cv::Rect post(100, 70, 2, 44);
  const cv::Rect legs(200, 90, 8, 24);  // that no sensor caught
  const cv::Rect car(280, 60, 80, 54);
  const cv::Rect bonnet(280, 74, 80, 12);
  scene.depth_m(post) = 8;
  scene.depth_m(car) = 8;
  scene.things = cv::Mat1b(scene.depth_m.size(), kNoThing);
  for (const auto& [where, thing] :
       {std::pair{post, kPost}, {legs, kPerson}, {car, kVehicle}, {bonnet, kVehicleTop}})
    scene.things(where) = thing;
  const Surfaces surfaces = find_surfaces(scene, survey(scene));
  EXPECT_THAT(std::vector<int>(&surfaces.ground(95, 98), &surfaces.ground(95, 104)),
              testing::ElementsAre(255, 255, 0, 0, 255, 255));
  EXPECT_LT(surfaces.ground(102, 204), 25);
  EXPECT_EQ(surfaces.tops(80, 320), 255);
  EXPECT_EQ(surfaces.tops(100, 320), 0);
}

TEST(Shelter, GroundThatDepthHasLiftedIsNoRoof) {
  Scene scene = plain_road();
  scene.depth_m(cv::Rect(140, 60, 120, 40)) = 10;
  const Survey land = survey(scene);
  const auto roofed_cells = [&](uchar ground) {
    return cv::countNonZero(Shelter(land, cv::Mat1b(scene.image.size(), ground)).layers().layers[1].top_m >
                            0);
  };
  EXPECT_GT(roofed_cells(0), 50);
  EXPECT_EQ(roofed_cells(255), 0);
}

TEST(Caps, AWallGetsOneAndRoundShouldersDoNot) {
  Scene scene = plain_road();
  cv::Mat1b near(scene.depth_m.size(), 0);
  near(cv::Rect(40, 50, 40, 64)) = 255;  // both are 0.9 m wide
  cv::ellipse(near, {300, 114}, {20, 64}, 0, 180, 360, 255, cv::FILLED);
  scene.depth_m.setTo(8, near);
  scene.image.setTo(cv::Scalar::all(40), near);
  const Caps caps = find_caps(scene, survey(scene));
  EXPECT_GT(caps.share(51, 60), 200);
  EXPECT_EQ(cv::countNonZero(caps.share.colRange(200, 400)), 0);
}

TEST(Caps, OneThinsEvenlyDownARoundRoof) {
  Scene scene = plain_road();
  cv::Mat1b near(scene.depth_m.size(), 0);
  cv::ellipse(near, {200, 130}, {150, 75}, 0, 180, 360, 255, cv::FILLED);
  scene.depth_m.setTo(4, near);
  scene.image.setTo(cv::Scalar::all(40), near);
  cv::resize(scene.image, scene.image, {}, 3, 3, cv::INTER_NEAREST);
  cv::resize(scene.depth_m, scene.depth_m, {}, 3, 3, cv::INTER_NEAREST);
  scene.camera = scene.camera.scaled(3, 3);
  cv::Mat1f rows;
  cv::reduce(find_caps(scene, survey(scene)).share, rows, 0, cv::REDUCE_SUM, CV_32F);
  rows /= 255;
  EXPECT_GT(rows(600), 10);
  // It has no teeth: from column to column, the change is steady.
  for (int x = 300; x < 900; ++x) ASSERT_LT(std::abs(rows(x - 1) - 2 * rows(x) + rows(x + 1)), 0.7) << x;
}

TEST(Incline, ARampInACarsWindowIsNoTopAndABonnetIs) {
  Scene scene = plain_road();
  scene.depth_m(cv::Rect(40, 50, 320, 90)) = 6;
  for (int y = 70; y < 86; ++y) {
    // Level, 0.9 m above the road.
    for (const cv::Range columns : {cv::Range(80, 104), cv::Range(200, 300)})
      scene.depth_m.row(y).colRange(columns) = 0.75 * kFocal / (y - kHorizon);
  }
  const cv::Mat1b share = incline(survey(scene));
  EXPECT_EQ(share(78, 92), 0);
  EXPECT_GT(share(78, 250), 200);
}

TEST(Survey, TheLabelsOfTheSideBordersAreTheStreets) {
  Scene scene = plain_road();
  scene.class_ids = cv::Mat1b(scene.image.size(), 3);
  scene.class_ids(cv::Rect(5, 5, 390, 170)) = 2;
  scene.class_ids(cv::Rect(20, 5, 180, 170)) = 7;
  scene.class_ids(cv::Rect(200, 5, 190, 170)) = 8;
  const cv::Mat1b ids = survey(scene).class_ids;
  EXPECT_EQ(ids(100, 0), 7);
  EXPECT_EQ(ids(100, 399), 8);
  EXPECT_EQ(scene.class_ids(100, 0), 3);
}

}  // namespace whiteout::test
