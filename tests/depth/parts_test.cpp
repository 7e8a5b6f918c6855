#include <opencv2/imgproc.hpp>

#include "depth/airlight.h"
#include "depth/completion.h"
#include "depth/ground.h"
#include "depth/hollows.h"
#include "depth/lidar.h"
#include "depth/like_colours.h"
#include "depth/road_level.h"
#include "depth/sgm.h"
#include "depth/smoother.h"
#include "depth/unmeasured.h"
#include "depth/upright_edges.h"
#include "support/fixtures.h"

namespace whiteout::test {

TEST(UprightEdges, AFaintLongEdgeIsCutAndRougherLeavesAreNot) {
  cv::Mat3b guide(60, 40, cv::Vec3b::all(40));
  guide.colRange(30, 40) = cv::Vec3b::all(44);
  cv::RNG(1).fill(guide.colRange(0, 15), cv::RNG::UNIFORM, 25, 55);
  Links links{cv::Mat1f(guide.size(), 1.0F), {}};
  cut_upright_edges(guide, cv::Mat1b(guide.size(), 255), links);
  EXPECT_LT(links.right(30, 29), 0.01);
  EXPECT_GT(cv::mean(links.right.colRange(0, 14))[0], 0.9);
}

TEST(LikeColours, ACurtainTakesTheOutlineOfTheLeavesAndAPostStays) {
  // A near crown, whose rim wanders 4 cells either side of the depth's edge, before a far one.
  cv::Mat3b guide(60, 160, cv::Vec3b(120, 140, 130));
  for (int y = 0; y < guide.rows; ++y)
    guide.row(y).colRange(0, y / 6 % 2 == 0 ? 56 : 64) = cv::Vec3b(60, 80, 70);
  cv::Mat1f inverse(guide.size(), 1 / 50.0F);
  inverse.colRange(0, 60) = 1 / 15.0F;
  inverse.colRange(130, 133) = 1 / 15.0F;
  cv::Mat1b sky(guide.size(), 0);
  sky.colRange(150, 160) = 255;
  inverse.setTo(1, sky);
  share_among_like_colours(guide, sky, cv::Mat1b(guide.size(), kWidestSharing), inverse);
  // The wrong cells vote too, so most of the error goes, and not all.
  EXPECT_LT(1 / cv::mean(inverse(cv::Rect(60, 30, 4, 6)))[0], 22);
  EXPECT_GT(1 / cv::mean(inverse(cv::Rect(56, 24, 4, 6)))[0], 34);
  EXPECT_NEAR(1 / inverse(30, 131), 15, 0.01);
  EXPECT_NEAR(1 / inverse(30, 135), 50, 0.5);
  EXPECT_NEAR(1 / inverse(30, 149), 50, 0.5);
  EXPECT_EQ(inverse(30, 155), 1);
}

TEST(Completion, APostAboveTheLastMeasurementsTrailsNoPlumeOnAWall) {
  cv::Mat3b image(100, 160, cv::Vec3b::all(90));
  image.rowRange(0, 66) = cv::Vec3b::all(40);  // a poster, so that the wall's colour does not go on
  image.colRange(78, 82) = cv::Vec3b::all(44);
  Cue cue{cv::Mat1f(image.size(), 1 / 40.0F), cv::Mat1f(image.size(), 0.0F)};
  cue.inverse_depth.colRange(78, 82) = 1 / 15.0F;
  cue.confidence(cv::Rect(78, 15, 4, 85)) = 0.05F;
  cue.confidence.rowRange(70, 100) = 1;
  Cue flanked{cue.inverse_depth.clone(), cue.confidence.clone()};
  const cv::Mat1f inverse = complete(working_grid(image, {300, 300, 80, 90}), flanked,
                                     cv::Mat1b(image.size(), 0), cv::Mat1b(image.size(), 0), std::nullopt);
  EXPECT_GT(1 / inverse(35, 68), 36);
  EXPECT_GT(1 / inverse(35, 92), 36);

  cue.confidence.colRange(0, 78) = 0;  // as in the margin of a stereo pair
  const cv::Mat1b no_sky(image.size(), 0);
  flank_posts(CueRim(cue), working_grid(image, {300, 300, 80, 90}), no_sky, cue);
  EXPECT_EQ(cv::countNonZero(cue.confidence.colRange(0, 78)), 0);
}

TEST(Completion, ASurePostHasNoHaloOnTheDoubtfulWallBesideIt) {
  cv::Mat3b image(100, 160, cv::Vec3b::all(60));
  image.colRange(80, 92) = cv::Vec3b::all(56);
  Cue cue{cv::Mat1f(image.size(), 1 / 40.0F), cv::Mat1f(image.size(), 0.1F)};
  cue.inverse_depth.colRange(80, 92) = 1 / 8.0F;
  cue.confidence.colRange(80, 92) = 1;
  const cv::Mat1f inverse = complete(working_grid(image, {300, 300, 80, 90}), cue, cv::Mat1b(image.size(), 0),
                                     cv::Mat1b(image.size(), 0), std::nullopt);
  for (int x = 66; x < 79; ++x) EXPECT_NEAR(1 / inverse(50, x), 40, 4) << x;
  EXPECT_NEAR(1 / inverse(50, 81), 8, 0.4);
}

TEST(Completion, ABlankWallStaysWellBehindANearTrunk) {
  cv::Mat3b image(120, 200, cv::Vec3b::all(150));
  image.colRange(0, 20) = cv::Vec3b::all(110);
  Cue cue = Cue::blank(image.size());
  // Stereo makes the trunk too wide, and finds only a vent on the wall.
  for (const auto& [part, value] : {std::pair{cv::Rect(0, 0, 20, 120), 0.25F}, {{60, 50, 4, 4}, 0.025F}}) {
    cue.inverse_depth(part) = value;
    cue.confidence(part) = 1;
  }
  cue.inverse_depth.col(20) = 0.25F;
  cue.confidence.col(20) = 0.05F;
  const cv::Mat1b none(image.size(), 0);
  EXPECT_GT(1 / complete(working_grid(image, {300, 300, 100, 120}), cue, none, none, {})(80, 50), 11);
}

TEST(Completion, AMatchOnABlankWallLeavesNoPatch) {
  cv::Mat3b image(120, 200, cv::Vec3b::all(150));
  image.colRange(150, 200) = cv::Vec3b::all(90);
  const auto completed = [&](bool has_matches) {
    Cue cue = Cue::blank(image.size());
    for (const auto& [part, value] : {std::pair{cv::Rect(0, 100, 150, 20), 0.05F},
                                      {{60, 40, 12, 12}, 0.02F},
                                      {{150, 0, 50, 120}, 0.2F}}) {
      cue.inverse_depth(part) = value;
      cue.confidence(part) = 1;
    }
    const cv::Mat1b none(image.size(), 0);
    return complete(working_grid(image, {300, 300, 100, 120}), cue, none, none, {},
                    has_matches ? Matched::kSome : Matched::kNone);
  };
  const auto contrast = [](const cv::Mat1f& inverse) { return inverse(46, 90) / inverse(46, 66); };
  const cv::Mat1f tied = completed(true);
  EXPECT_GT(contrast(completed(false)), 1.2);
  EXPECT_LT(contrast(tied), 1.05);
  EXPECT_NEAR(tied(46, 153), 0.2, 0.01);
  image.colRange(0, 150) = cv::Vec3b::all(14);  // in deep shade
  EXPECT_LT(contrast(completed(true)), 1.05);
}

TEST(Completion, MarkingsLeaveNoStepsOnARoadThatRisesOffItsPlane) {
  cv::Mat3b image(160, 300, cv::Vec3b::all(90));
  for (int x = 20; x < 280; x += 40) image(cv::Rect(x, 60 + x / 20, 20, 2)) = cv::Vec3b::all(220);
  const Grid grid = working_grid(image, {400, 400, 150, 40});
  const Plane plane = level_ground(grid.camera, 1.65, 0);
  cv::Mat1f truth(image.size());
  for (int y = 0; y < truth.rows; ++y) truth.row(y) = std::max(plane.at(0, y), 0.0F) + 0.008F;
  Cue cue{truth.clone(), cv::Mat1f(image.size(), 0.1F)};
  const cv::Mat1b none(image.size(), 0);
  const cv::Mat1f ratio = complete(grid, cue, none, none, plane) / truth;
  EXPECT_TRUE(cv::checkRange(ratio.rowRange(60, 90), true, nullptr, 0.95, 1.01));
}

TEST(RoadLevel, FollowsADipAndStopsAtTheFootOfAWheel) {
  const Plane plane = level_ground({400, 400, 1, 40}, 1.65, 0);
  Cue cue{cv::Mat1f(160, 2), cv::Mat1f(160, 2, 1.0F)};
  constexpr int kFoot = 80;
  for (int y = 0; y < 160; ++y)
    cue.inverse_depth.row(y) = plane.at(0, y) - 1e-4F * static_cast<float>(160 - y);
  cue.inverse_depth(cv::Rect(1, 0, 1, kFoot)) = cue.inverse_depth(kFoot, 1);
  const cv::Mat1b is_road = find_road(cue, plane, cv::Mat1b(160, 2, uchar{0}));
  EXPECT_EQ(cv::countNonZero(is_road(cv::Rect(0, 55, 1, 105))), 105);
  EXPECT_EQ(cv::countNonZero(is_road(cv::Rect(1, 0, 1, kFoot - 5))), 0);  // 24 cm up
}

TEST(Airlight, IsGreyAndBelowWhiteUnderAnyDaySky) {
  const cv::Mat is_sky = street_depth() > 1e6;
  for (const cv::Scalar& sky :
       {cv::Scalar(255, 255, 255), cv::Scalar(255, 190, 110), cv::Scalar(200, 200, 200)}) {
    const Rgb airlight = estimate_airlight(street_image().setTo(sky, is_sky), street_depth(), {});
    EXPECT_THAT(airlight, testing::Each(testing::AllOf(testing::Ge(180), testing::Le(215))));
    EXPECT_NEAR(airlight[0], airlight[2], 8);
  }
  EXPECT_NEAR(estimate_airlight(street_image(), cv::min(street_depth(), 99), {})[1], 200, 15);
}

TEST(Airlight, LampsDoNotTurnNightIntoDay) {
  cv::Mat3b night = street_image() / 7;
  const double unlit = estimate_airlight(night, street_depth(), {})[1];
  for (int x = 40; x < 600; x += 80) cv::circle(night, {x, 70}, 4, cv::Scalar::all(255), cv::FILLED);
  EXPECT_LT(unlit, 55);
  EXPECT_NEAR(estimate_airlight(night, street_depth(), {})[1], unlit, 8);
}

TEST(Airlight, HoldsAlongTheDrive) {
  EXPECT_THAT(
      estimate_airlight(street_image(1), street_depth(1), {}),
      testing::Pointwise(testing::DoubleNear(1), estimate_airlight(street_image(), street_depth(), {})));
}

TEST(Ground, IsFoundAmongCarsAndHouses) {
  const Intrinsics camera = drive_camera(kTestDrive, 0, false).intrinsics;
  const Cue cue{1 / street_depth(), cv::Mat1f(street_depth().size(), 1.0F)};
  const Plane ground = fit_ground(cue, camera, std::nullopt).value_or(Plane{});
  EXPECT_NEAR(ground.height_m(camera), kDriveCameraHeightM, 0.02);
  EXPECT_NEAR(ground.horizon_at(camera.cx), camera.cy, 0.5);
  EXPECT_FALSE(fit_ground({cv::Mat1f(cue.confidence.size(), 0.1F), cue.confidence}, camera, std::nullopt));
}

TEST(Hollows, AWindowIsFilledAndAGatewayIsNot) {
  cv::Mat1f inverse(200, 400, 0.1F);  // a wall at 10 m, where a metre is 30 cells
  inverse(cv::Rect(30, 50, 24, 15)) = 0.02F;
  inverse(cv::Rect(200, 50, 90, 90)) = 0.02F;
  fill_hollows({300, 300, 200, 100}, cv::Mat1b(inverse.size(), 0), inverse);
  EXPECT_NEAR(inverse(55, 40), 0.1, 0.005);
  EXPECT_EQ(inverse(90, 240), 0.02F);
}

TEST(Lidar, ReturnsFromBehindANearSurfaceAreDropped) {
  Cue cue{cv::Mat1f(20, 20, 0.02F), cv::Mat1f(20, 20, 1.0F)};
  cue.inverse_depth.colRange(0, 10) = 0.2F;
  cue.inverse_depth(8, 5) = 0.02F;
  drop_hidden_returns(cue);
  EXPECT_EQ(cue.confidence(8, 5), 0);
  EXPECT_EQ(cv::countNonZero(cue.confidence), 399);
}

TEST(Smoother, KeepsTheSumAndStopsAtEdges) {
  cv::Mat3b guide(30, 41, cv::Vec3b::all(50));
  guide.colRange(20, 41) = cv::Vec3b::all(200);
  cv::Mat4f values(guide.size(), cv::Vec4f());
  values(15, 17)[0] = 1;
  smooth(make_links(guide, {}, 10, 0), {8, 8}, 3, values);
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
