#include <gtest/gtest.h>

#include "depth/margin_posts.h"
#include "depth/signs.h"
#include "depth/steepen.h"
#include "support/pole_street.h"

namespace whiteout::test {
namespace {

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

TEST(Posts, TheHigherReturnsOfANearTrunkDoNotEndAFarPole) {
  const Plane ground = level_ground(kPostCamera, 1.65, 0);
  const whiteout::Run top{{100, 70, 2, kBandRows}, 1 / 25.0F};
  Cue cue = Cue::blank({200, 200});
  const cv::Rect beside(106, 55, 20, 100);
  cue.confidence(beside) = 1;
  cue.inverse_depth(beside) = 1 / 8.0F;
  EXPECT_TRUE(is_at_rim(ground, cue, top));
  cue.inverse_depth(beside) = 1 / 60.0F;
  EXPECT_FALSE(is_at_rim(ground, cue, top));
}

TEST(Posts, APoleOfWhichStereoShowsAStumpIsTracedToItsTop) {
  const PoleStreet street;
  const cv::Mat1f depth_m = street.completed_from_stereo(216).depth_m;
  for (int y = 120; y < 205; ++y) {
    ASSERT_NEAR(depth_m(y, street.pole.x + 5), 10, 0.5) << y;
    ASSERT_NEAR(depth_m(y, street.pole.x - 2), 40, 4) << y;
  }
}

TEST(Posts, ALeaningPoleIsTracedToItsTopFromAnUprightStump) {
  PoleStreet street(false);
  const auto left_at = [&](int y) { return street.pole.x - (250 - y) / 20; };
  for (int y = 0; y < street.pole.br().y; ++y)
    street.image(cv::Rect(left_at(y), y, 10, 1)) = cv::Vec3b::all(215);
  const cv::Mat1f depth_m = street.completed_from_stereo(216).depth_m;
  for (int y = 10; y < 205; ++y) {
    ASSERT_NEAR(depth_m(y, left_at(y) + 5), 10, 0.5) << y;
    ASSERT_GT(depth_m(y, left_at(y) + 14), 30) << y;
  }
}

TEST(Posts, AFaintStumpIsNotTracedFarUpTheWall) {
  PoleStreet street(false);
  street.image(street.pole) += cv::Scalar::all(3);
  EXPECT_GT(street.completed_from_stereo(216).depth_m(100, street.pole.x + 5), 30);
}

TEST(Posts, WeakMatchesBesideAPolesUpperPartAreDroppedButNotASignsSureOnes) {
  PoleStreet street;
  street.weak_matches = {405, 70, 40, 25};
  street.matched_disc = {380, 36, 46, 24};
  const cv::Mat1b kept = street.kept_matches();
  EXPECT_EQ(cv::countNonZero(kept(cv::Rect(406, 72, 6, 20))), 0);
  EXPECT_EQ(kept(80, 420), 255);
  EXPECT_EQ(cv::countNonZero(kept(cv::Rect(406, 44, 6, 8))), 48);
}

TEST(Posts, TheRampBesideANearPostAboveTheLidarBecomesAnEdge) {
  const Stem stem{.inverse_depth = 0.15F,
                  .cells_per_m = 54,
                  .rows = {60, 140},
                  .x_at_row_0 = 100,
                  .width = 8,
                  .is_cut_off = true};
  cv::Mat1f before(150, 200, 0.05F);
  before.colRange(96, 105) = 0.15F;
  for (int i = 0; i <= 16; ++i) before.col(104 + i).setTo(0.15 - 0.1 * i / 16);
  before.colRange(84, 88) = 0.09F;  // another pole
  cv::Mat1f after = before.clone();
  steepen_beside(stem, cv::Mat1b(after.size(), 0), after);
  EXPECT_NEAR(after(30, 109), 0.15, 0.002);
  EXPECT_NEAR(after(30, 113), 0.05, 0.002);
  EXPECT_EQ(cv::norm(after.colRange(0, 96), before.colRange(0, 96)), 0);
  EXPECT_EQ(cv::norm(after.rowRange(60, 150), before.rowRange(60, 150)), 0);

  after = before.clone();
  steepen_beside(stem, before < 0.051, after);  // the sky outlines it
  EXPECT_EQ(cv::norm(after, before), 0);
}

TEST(Posts, OneInTheUnseenMarginHasTheDepthOfItsFoot) {
  for (const bool is_right : {false, true}) {
    PoleStreet street(false);
    street.image(cv::Rect(0, 0, 36, 329)) = cv::Vec3b::all(40);  // its foot is 8 m off
    if (is_right) cv::flip(street.image, street.image, 1);
    const Grid grid = working_grid(street.image, kPostCamera);
    const Plane ground = level_ground(grid.camera, 1.65, 0);
    const std::optional<Post> post = find_margin_post(street.image, grid, {360 * 0.54, is_right}, ground);
    ASSERT_TRUE(post);
    cv::Mat1f depth_m(street.image.size(), 40.0F);
    draw_posts({post.value_or(Post{})}, grid, depth_m);
    if (is_right) cv::flip(depth_m, depth_m, 1);
    for (int y = 0; y < 320; ++y) {
      for (const int x : {0, 34}) ASSERT_NEAR(depth_m(y, x), 8, 0.3) << x << ' ' << y;
      ASSERT_NEAR(depth_m(y, 38), 40, 0.1) << y;
    }
  }
}

TEST(Posts, ACornerThatBothCamerasSeeIsLeftToStereo) {
  PoleStreet street(false);
  street.image(cv::Rect(0, 0, 36, 210)) = cv::Vec3b::all(40);
  const Grid grid = working_grid(street.image, kPostCamera);
  EXPECT_FALSE(find_margin_post(street.image, grid, {360 * 0.54}, level_ground(grid.camera, 1.65, 0)));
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

TEST(SignalHeads, OneThatStereoSeesIsLeftToIt) {
  PoleStreet street = leafy_street({813, 30, 36, 72});
  street.matches = Cue::blank(street.image.size() / 2);
  EXPECT_EQ(street.completed().things(33, 416), kPost);
  const cv::Rect seen(398, 0, 28, 60);
  street.matches.inverse_depth(seen) = 0.1F;
  street.matches.confidence(seen) = 1;
  EXPECT_EQ(street.completed().things(33, 416), kNoThing);
}

TEST(SignalHeads, TheTopOfAFartherOneUnderItStaysBehind) {
  PoleStreet street = leafy_street({813, 30, 36, 72});
  street.image(cv::Rect(813, 121, 30, 30)) = street.image(50, 820);
  const Scene scene = street.completed();
  EXPECT_EQ(scene.things(33, 416), kPost);
  EXPECT_EQ(cv::countNonZero(scene.things(cv::Rect(412, 58, 10, 10))), 0);
}

TEST(SignalHeads, ShadedLeavesBesideThePoleStayBehind) {
  PoleStreet street = leafy_street({813, 30, 36, 72});
  street.image(cv::Rect(768, 20, 33, 70)) *= 0.45;
  EXPECT_GT(cv::mean(street.completed().depth_m(cv::Rect(774, 30, 20, 50)))[0], 30);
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

TEST(Plates, AHoopOffTheMiddleOfItsFaceIsPartOfTheSign) {
  cv::Mat3b guide(120, 120, cv::Vec3b::all(100));
  cv::circle(guide, {61, 50}, 19, cv::Scalar::all(112), cv::FILLED, cv::LINE_AA);
  cv::circle(guide, {60, 50}, 15, cv::Scalar(220, 60, 30), cv::FILLED, cv::LINE_AA);
  EXPECT_GE(cv::boundingRect(find_sign(guide, {60, 68}, {60, 68}, 55)).width, 38);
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

TEST(Posts, ALadenPoleThatShowsOneEdgeIsNotTraced) {
  PoleStreet street(false);
  street.image.colRange(street.pole.br().x, street.image.cols) = cv::Vec3b::all(215);
  const cv::Point middle = (street.pole.tl() + street.pole.br()) / 4 + cv::Point(0, 20);
  EXPECT_EQ(street.completed().things(middle), kPost);
  street.stray_returns = {street.pole.x / 2, 80, 20, 12};
  EXPECT_TRUE(street.completed().things.empty());
}

TEST(Posts, ReturnsThatTheImageDoesNotShowAreNoPost) {
  EXPECT_TRUE(PoleStreet(false).completed().things.empty());
  EXPECT_TRUE(PoleStreet(false).completed_from_stereo().things.empty());
}

}  // namespace whiteout::test
