#include "depth/backdrops.h"

#include <gtest/gtest.h>

#include <opencv2/imgproc.hpp>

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

  [[nodiscard]] cv::Mat1f depth_m() {
    set_back_walls(working_grid(image, {300, 300, 150, 90}), sky, evidence);
    return 1 / evidence.fused.inverse_depth;
  }
};

}  // namespace

TEST(Backdrops, ABlankWallGoesBackOnBothSidesOfAPoleAndTheTwigStays) {
  const cv::Mat1f depth_m = TwigsBeforeWall().depth_m();
  for (const int x : {104, 130, 150, 190}) EXPECT_NEAR(depth_m(60, x), 50, 0.01) << x;
  for (const int x : {114, 142}) EXPECT_NEAR(depth_m(60, x), 12, 0.01) << x;
}

TEST(Backdrops, ANearBlankNeighbourIsHeldInPlace) {
  TwigsBeforeWall street;
  street.image(cv::Rect(200, 30, 80, 50)) = cv::Vec3b::all(100);
  street.match({205, 35, 6, 6}, 1 / 8.0F);
  EXPECT_NEAR(street.depth_m()(60, 260), 8, 0.01);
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
