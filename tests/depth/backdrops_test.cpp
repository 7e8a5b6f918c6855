#include "depth/backdrops.h"

#include <gtest/gtest.h>

#include <opencv2/imgproc.hpp>

#include "depth/backdrop_gaps.h"

namespace whiteout::test {
namespace {

// A blank wall at 50 m, matched at its left end. Stereo gives the middle the depth of a twig and a pole at 12
// m.
struct TwigsBeforeWall {
  cv::Mat3b image = cv::Mat3b(200, 300, cv::Vec3b::all(10));
  cv::Mat1b sky = cv::Mat1b(200, 300, uchar{0});
  Evidence evidence{.has_match = cv::Mat1b(200, 300, 255), .fused = Cue::blank({300, 200})};

  TwigsBeforeWall() {
    sky.rowRange(0, 20) = 255;
    image.setTo(cv::Scalar::all(255), sky);
    image(cv::Rect(50, 20, 150, 50)) = cv::Vec3b(190, 170, 150);
    image.colRange(140, 144) = cv::Vec3b(40, 40, 200);
    cv::line(image, {110, 70}, {120, 45}, {20, 70, 60}, 2);
    match({52, 25, 10, 40}, 1 / 50.0F);
    match({100, 40, 60, 30}, 1 / 12.0F);
  }

  void match(const cv::Rect& cells, float inverse_depth) {
    evidence.fused.inverse_depth(cells) = inverse_depth;
    evidence.fused.confidence(cells) = 0.3F;
  }

  cv::Mat1f depth_m() {
    const Grid grid = working_grid(image, {300, 300, 150, 90});
    Cue backdrops = find_backdrops(grid, sky, evidence);
    follow_backdrops_down(grid, backdrops, evidence);
    cv::Mat1f completed(image.size(), 1 / 12.0F);
    set_back(backdrops, cv::Mat1b(image.size(), 0), completed);
    return 1 / completed;
  }
};

}  // namespace

TEST(Backdrops, ABlankWallGoesBackOnBothSidesOfAPoleAndTheTwigStays) {
  const cv::Mat1f depth_m = TwigsBeforeWall().depth_m();
  for (const int x : {104, 130, 150, 190}) EXPECT_NEAR(depth_m(60, x), 50, 0.01) << x;
  for (const int x : {114, 142}) EXPECT_NEAR(depth_m(60, x), 12, 0.01) << x;
}

TEST(Backdrops, ANearBlankNeighbourStaysAndAPartInShadeGoesToo) {
  TwigsBeforeWall street;
  street.image(cv::Rect(120, 73, 15, 9)) = cv::Vec3b(175, 157, 138);
  street.image(cv::Rect(200, 30, 80, 50)) = cv::Vec3b::all(100);
  const cv::Mat1f depth_m = street.depth_m();
  EXPECT_NEAR(depth_m(60, 203), 12, 0.01);
  EXPECT_NEAR(depth_m(80, 127), 50, 0.01);
}

TEST(Backdrops, NoLineIsLeftBetweenAWallAndItsRoof) {
  TwigsBeforeWall street;
  street.image(cv::Rect(50, 20, 90, 6)) = cv::Vec3b(100, 80, 70);
  street.image(cv::Rect(50, 26, 90, 1)) = cv::Vec3b(145, 125, 110);
  street.match({52, 20, 10, 6}, 1 / 50.0F);
  street.match({100, 20, 20, 6}, 1 / 12.0F);
  const cv::Mat1f depth_m = street.depth_m();
  for (int y = 20; y < 32; ++y) EXPECT_NEAR(depth_m(y, 90), 50, 0.01) << y;
}

TEST(Backdrops, DarkEavesOverABushGoBackButNotASignThere) {
  TwigsBeforeWall street;
  street.image(cv::Rect(60, 82, 130, 20)) = cv::Vec3b(40, 120, 100);
  street.match({170, 70, 10, 6}, 1 / 12.0F);
  const cv::Mat1f depth_m = street.depth_m();
  EXPECT_NEAR(depth_m(76, 80), 50, 0.01);
  EXPECT_NEAR(depth_m(85, 80), 12, 0.01);
  EXPECT_NEAR(depth_m(73, 175), 12, 0.01);
}

TEST(Backdrops, WhatLiesOverAFarReturnIsFarUnlessANearThingIsMeasuredThere) {
  TwigsBeforeWall street;
  Cue& ranged = street.evidence.ranged = Cue::blank(street.sky.size());
  ranged.inverse_depth.row(90) = 1 / 40.0F;
  ranged.confidence.row(90) = 1;
  street.match({0, 90, 300, 1}, 1 / 40.0F);
  street.match({170, 74, 10, 6}, 1 / 12.0F);
  street.depth_m();
  const Cue& fused = street.evidence.fused;
  EXPECT_GT(fused.confidence(80, 80), 0);
  EXPECT_FLOAT_EQ(fused.inverse_depth(80, 80), 1 / 40.0F);
  EXPECT_FLOAT_EQ(fused.inverse_depth(76, 175), 1 / 12.0F);
  EXPECT_EQ(fused.confidence(80, 250), 0);
}

TEST(Backdrops, AWallThatIsMatchedAllOverKeepsWhatStandsBeforeIt) {
  TwigsBeforeWall street;
  street.match({50, 20, 50, 50}, 1 / 50.0F);
  street.match({100, 20, 100, 50}, 1 / 12.0F);
  EXPECT_NEAR(street.depth_m()(60, 130), 12, 0.01);
}

TEST(Backdrops, MatchesAlongTheSkylineAreTheWallsOwn) {
  TwigsBeforeWall street;
  street.evidence.fused.confidence.colRange(0, 100) = 0;
  street.match({50, 18, 90, 2}, 1 / 50.0F);
  street.evidence.fused.confidence.rowRange(50, 70) = 0;
  EXPECT_NEAR(street.depth_m()(60, 130), 50, 0.01);
}

TEST(Backdrops, EavesOverAGapInTheBushLeaveNoStripe) {
  TwigsBeforeWall street;
  for (const int x : {60, 100}) street.image(cv::Rect(x, 82, 25, 20)) = cv::Vec3b(40, 120, 100);
  const cv::Mat1f depth_m = street.depth_m();
  EXPECT_NEAR(depth_m(76, 92), 50, 0.01);
  EXPECT_NEAR(depth_m(76, 40), 12, 0.01);  // as dark, but too wide for a stripe
}

TEST(Backdrops, ASlantingWallAWindowAndALidarsReturnsAreLeftAlone) {
  TwigsBeforeWall slanting;
  for (int i = 0; i < 40; ++i) slanting.match({62 + i, 30, 1, 30}, 0.02F + 0.0016F * static_cast<float>(i));
  EXPECT_NEAR(slanting.depth_m()(60, 130), 12, 0.01);

  TwigsBeforeWall window;
  window.sky.rowRange(5, 20) = 0;
  EXPECT_NEAR(window.depth_m()(60, 130), 12, 0.01);

  TwigsBeforeWall scanned;
  scanned.evidence.ranged = Cue::blank(scanned.sky.size());
  scanned.evidence.ranged.confidence.row(61) = 1;
  const cv::Mat1f depth_m = scanned.depth_m();
  EXPECT_NEAR(depth_m(60, 130), 12, 0.01);
  EXPECT_NEAR(depth_m(45, 130), 50, 0.01);
}

}  // namespace whiteout::test
