#include "depth/sky.h"

#include <gtest/gtest.h>

#include <opencv2/imgproc.hpp>

#include "depth/sky_matte.h"
#include "depth/windows.h"

namespace whiteout::test {
namespace {

constexpr Intrinsics kSkyCamera{300, 300, 250, 130};
const cv::Vec3b kWhite(255, 255, 255);
const cv::Vec3b kBlue(250, 205, 140);
const cv::Vec3b kSunlit(170, 200, 240);
const cv::Vec3b kSkylit(240, 200, 170);

// A dark street with a clipped sky over the road.
cv::Mat3b street_under_white_sky() {
  cv::Mat3b image(240, 500, cv::Vec3b(90, 90, 100));
  image(cv::Rect(210, 0, 80, 100)) = kWhite;
  return image;
}

cv::Mat3b street_under_blue_sky() {
  cv::Mat3b image = street_under_white_sky();
  image(cv::Rect(210, 0, 80, 100)) = kBlue;
  return image;
}

// A white patch 50 cells wide that reaches the top, with three rows of windows.
void add_house(int x, const cv::Vec3b& trim, cv::Mat3b& image) {
  image(cv::Rect(x - 2, 0, 54, 92)) = trim;
  image(cv::Rect(x, 0, 50, 90)) = kWhite;
  for (int i = 0; i < 9; ++i) image(cv::Rect(x + 6 + i % 3 * 15, 10 + i / 3 * 26, 8, 20)) = trim;
}

Sky sky_of(const cv::Mat3b& image, const Cue& ranged = {}) {
  const Grid grid = working_grid(image, kSkyCamera);
  return find_sky(grid, {.ranged = ranged, .horizon = level_ground(grid.camera, 1.65, 0)});
}

}  // namespace

TEST(Windows, SkyInAWallIsAWindowButNotInACrownOrDownAnAlley) {
  cv::Mat3b image(200, 300, cv::Vec3b::all(90));
  cv::RNG(1).fill(image(cv::Rect(100, 0, 100, 60)), cv::RNG::UNIFORM, cv::Scalar(10, 70, 40),
                  cv::Scalar(40, 130, 70));
  Evidence evidence{.matched = {cv::Mat1f(image.size(), 1 / 20.0F), cv::Mat1f(image.size(), 1.0F)},
                    .has_match = cv::Mat1b(image.size(), 255)};
  evidence.matched.inverse_depth.colRange(245, 257) = 1 / 80.0F;
  cv::Mat1b sky(100, image.cols, uchar{0});
  for (const int x : {45, 145, 245}) sky(cv::Rect(x, 0, 12, 14)) = 255;
  take_out_windows(working_grid(image, {300, 300, 150, 90}), evidence, sky);
  EXPECT_EQ(sky(5, 50), 0);
  EXPECT_EQ(sky(5, 150), 255);
  EXPECT_EQ(sky(5, 250), 255);
}

TEST(Sky, ABroadGapInACrownIsSkyButNotAShutterOrWhatIsWhiteAtTheHorizon) {
  cv::Mat3b image(240, 500, cv::Vec3b(40, 140, 70));
  const cv::Point gap(80, 40);
  const cv::Point shutter(240, 40);
  const cv::Point low(400, 118);
  for (const cv::Point at : {gap, shutter, low}) {
    image(cv::Rect(at.x - 14, at.y - 14, 28, 15)) = cv::Vec3b(120, 130, 150);  // half the rim is outshone
    cv::drawMarker(image, at, cv::Scalar::all(255), cv::MARKER_CROSS, 14, 4);
    for (int i = -4; i < 5; ++i) image(at.y - 17, at.x + 3 * i) = cv::Vec3b::all(255);  // small gaps
  }
  image(cv::Rect(shutter.x - 9, shutter.y - 9, 19, 19)) = cv::Vec3b::all(255);
  const cv::Mat1b sky = sky_of(image).cells;
  EXPECT_EQ(sky(gap), 255);
  EXPECT_EQ(sky(shutter), 0);
  EXPECT_EQ(sky(low), 0);
}

TEST(Sky, ABlueGapInACrownIsSkyButNotTheShadedSideOfAWhitePole) {
  cv::Mat3b image(240, 500, cv::Vec3b(40, 140, 70));
  const cv::Rect gap(80, 40, 9, 9);
  const cv::Rect pole(300, 40, 3, 50);
  for (const cv::Rect& part : {gap, pole}) {
    image(part) = cv::Vec3b(250, 200, 160);
    for (int i = 0; i < 9; ++i)
      image(part.y - 4, part.x - 8 + 2 * i) = cv::Vec3b(250, 200, 160);  // small gaps
  }
  const cv::Mat1b sky = sky_of(image).cells;
  EXPECT_EQ(sky(44, 84), 255);
  EXPECT_EQ(cv::countNonZero(sky(pole)), 0);
}

TEST(Sky, ACornerThatATreeCutsOffIsSky) {
  cv::Mat3b image = street_under_white_sky();
  image.colRange(420, 500) = cv::Vec3b(20, 60, 30);
  image(cv::Rect(488, 0, 12, 8)) = kWhite;
  EXPECT_EQ(sky_of(image).cells(3, 494), 255);
}

TEST(Sky, WhiteWithWarmTrimIsAHouseAndSoIsTheNextInItsRow) {
  cv::Mat3b image = street_under_white_sky();
  add_house(320, kSunlit, image);
  add_house(378, kSkylit, image);
  add_house(100, kSkylit, image);  // as scaffolding before the sky
  const Sky sky = sky_of(image);
  for (const int x : {345, 403}) {
    EXPECT_EQ(cv::countNonZero(sky.cells.colRange(x - 25, x + 25)), 0) << x;
    EXPECT_EQ(sky.houses(5, x), 255) << x;
  }
  for (const int x : {125, 250}) EXPECT_EQ(sky.cells(5, x), 255) << x;
}

TEST(Sky, SunlitLeavesOrAnOpenGapMakeNoHouse) {
  cv::Mat3b image = street_under_white_sky();
  add_house(320, {120, 230, 200}, image);
  image(cv::Rect(40, 0, 110, 100)) = kSunlit;
  image(cv::Rect(50, 0, 90, 90)) = kWhite;  // down a side street
  const Sky sky = sky_of(image);
  EXPECT_EQ(cv::countNonZero(sky.houses), 0);
  for (const int x : {95, 345}) EXPECT_EQ(sky.cells(5, x), 255) << x;
}

TEST(Sky, ANearWhiteWallGoesOnToTheTopUnlessItRunsIntoBlue) {
  const auto is_sky_over_wall = [](float depth_m, bool has_blue) {
    cv::Mat3b image = street_under_white_sky();
    image(cv::Rect(380, 0, 120, 160)) = kWhite;
    for (int y = 0; y < 40 && has_blue; ++y)
      image(cv::Rect(380, y, 120, 1)) = cv::Vec3b(255, 255, static_cast<uchar>(215 + y));
    Cue ranged = Cue::blank(image.size());
    ranged.inverse_depth(cv::Rect(380, 122, 120, 38)) = 1 / depth_m;
    ranged.confidence(cv::Rect(380, 122, 120, 38)) = 1;
    return sky_of(image, ranged).cells(10, 440) != 0;
  };
  EXPECT_FALSE(is_sky_over_wall(8, false));
  EXPECT_TRUE(is_sky_over_wall(8, true));
  EXPECT_TRUE(is_sky_over_wall(30, false));
}

TEST(Sky, AClippedWallEndsAtItsFaintTopAndNotWhereTheSkyClips) {
  const auto sky_over_wall = [](bool has_faint_top) {
    cv::Mat3b image = street_under_white_sky();
    image(cv::Rect(380, 0, 120, 160)) = kWhite;
    for (int x = 380; x < 500; ++x) {
      const int top = 100 - (x - 380) / 12;
      for (int y = 0; y < top; ++y)
        image(y, x)[2] = static_cast<uchar>((has_faint_top ? 247 : 255) - (top - y) / 3);
    }
    Cue ranged = Cue::blank(image.size());
    ranged.inverse_depth(cv::Rect(380, 122, 120, 38)) = 1 / 12.0F;
    ranged.confidence(cv::Rect(380, 122, 120, 38)) = 1;
    return sky_of(image, ranged);
  };
  const Sky sky = sky_over_wall(true);
  for (int x = 390; x < 500; x += 9) {
    const int top = 100 - (x - 380) / 12;
    EXPECT_EQ(sky.cells(top - 2, x), 255) << x;
    EXPECT_EQ(sky.cells(top + 1, x), 0) << x;
    EXPECT_EQ(sky.houses(top + 1, x), 255) << x;
  }
  EXPECT_EQ(cv::countNonZero(sky_over_wall(false).houses), 0);
}

TEST(Sky, UnderAClippedSkyAWallEndsInLineWithTheShadowsOnIt) {
  cv::Mat3b image = street_under_white_sky();
  image(cv::Rect(380, 0, 120, 160)) = kWhite;
  image(cv::Rect(380, 100, 40, 60)) = cv::Vec3b(200, 160, 120);
  Cue ranged = Cue::blank(image.size());
  ranged.inverse_depth(cv::Rect(380, 122, 120, 38)) = 1 / 30.0F;
  ranged.confidence(cv::Rect(380, 122, 120, 38)) = 1;
  const cv::Mat1b sky = sky_of(image, ranged).cells;
  EXPECT_EQ(sky(96, 480), 255);
  EXPECT_EQ(sky(102, 480), 0);
}

TEST(Sky, AWhiteWallInShadeUnderAWhiteSkyIsNoBlueSky) {
  cv::Mat3b image = street_under_white_sky();
  image(cv::Rect(220, 100, 50, 24)) = cv::Vec3b(220, 182, 152);
  EXPECT_EQ(sky_of(image).cells(112, 245), 0);
}

TEST(Sky, APatchOfItsBlueBetweenHousesIsSkyButNotAGreenLight) {
  cv::Mat3b image = street_under_blue_sky();
  image(cv::Rect(100, 40, 8, 8)) = kBlue;
  image(cv::Rect(400, 40, 8, 8)) = cv::Vec3b(255, 255, 160);
  const cv::Mat1b sky = sky_of(image).cells;
  EXPECT_EQ(sky(44, 104), 255);
  EXPECT_EQ(sky(44, 404), 0);
}

TEST(Sky, ACrispCloudIsSkyButNotAPaleSignOnItsEdge) {
  cv::Mat3b image = street_under_blue_sky();
  cv::ellipse(image, {250, 40}, {22, 10}, 0, 0, 360, cv::Scalar::all(250), cv::FILLED);
  image(cv::Rect(230, 100, 24, 20)) = cv::Vec3b(250, 225, 205);
  image(cv::Rect(230, 100, 24, 2)) = cv::Vec3b(250, 220, 190);
  image(cv::Rect(230, 102, 24, 3)) = cv::Vec3b(250, 228, 213);
  const cv::Mat1b sky = sky_of(image).cells;
  EXPECT_EQ(sky(40, 250), 255);
  EXPECT_EQ(sky(112, 242), 0);
}

TEST(Sky, ALoneRaggedGapInADarkCrownIsSkyButNotALamp) {
  cv::Mat3b image = street_under_white_sky();
  image(cv::Rect(0, 0, 190, 110)) = cv::Vec3b(30, 45, 35);
  const cv::Vec3b tinted(255, 240, 205);
  cv::drawMarker(image, {50, 50}, tinted, cv::MARKER_CROSS, 18, 4);
  image(cv::Rect(130, 45, 12, 10)) = tinted;
  const cv::Mat1b sky = sky_of(image).cells;
  EXPECT_EQ(sky(50, 50), 255);
  EXPECT_EQ(sky(50, 136), 0);
}

TEST(Sky, SunlitSpecksInAutumnLeavesAreNoGaps) {
  for (const auto& [rim, is_gap] : {std::pair(kSkylit, true), {kSunlit, false}}) {
    cv::Mat3b image(240, 500, cv::Vec3b(40, 140, 70));
    for (int i = 0; i < 16; ++i) {
      const cv::Point at(60 + i % 4 * 12, 30 + i / 4 * 12);
      image(cv::Rect(at - cv::Point(2, 2), cv::Size(6, 6))) = rim;
      image(cv::Rect(at, cv::Size(2, 2))) = kWhite;
    }
    EXPECT_EQ(sky_of(image).cells(42, 72) != 0, is_gap);
  }
}

TEST(Sky, SpecksAmongSunlitGreenLeavesAreGlints) {
  for (const bool is_sunlit : {false, true}) {
    cv::Mat3b image(240, 500, cv::Vec3b(40, 140, 70));
    for (int i = 0; i < 16; ++i) {
      const cv::Point at(60 + i % 4 * 12, 30 + i / 4 * 12);
      if (is_sunlit) image(cv::Rect(at + cv::Point(5, 5), cv::Size(5, 5))) = cv::Vec3b(90, 210, 180);
      image(cv::Rect(at, cv::Size(2, 2))) = kWhite;
    }
    EXPECT_EQ(sky_of(image).cells(42, 72) == 0, is_sunlit);
  }
}

TEST(SkyMatte, WhiteFadesBesideAWhiteSkyButNotBesideABlueOne) {
  for (const auto& [colour, fades] : {std::pair(kWhite, true), {cv::Vec3b(255, 220, 140), false}}) {
    cv::Mat3b image(240, 500, cv::Vec3b::all(60));
    cv::Mat1b sky(image.size(), 0);
    sky.rowRange(0, 30) = 255;
    image.setTo(colour, sky);
    image.rowRange(40, 60) = kWhite;
    Scene scene{.depth_m = cv::Mat1f(image.size(), 10.0F)};
    SkyMatte(working_grid(image, kSkyCamera), sky, SkyIs::kEstimated).apply(image, scene);
    EXPECT_EQ(scene.sky_fringe.at(45).size(), fades ? 500 : 0);
  }
}

TEST(SkyMatte, TheBlueRimOfOneGapDoesNotLeaveTheNextWhite) {
  cv::Mat3b image(240, 500, cv::Vec3b::all(60));
  cv::Mat1b sky(image.size(), 0);
  sky(cv::Rect(100, 40, 4, 4)) = 255;
  image.setTo(cv::Scalar(255, 200, 150), sky);
  image(cv::Rect(110, 40, 6, 6)) = kWhite;
  Scene scene{.depth_m = cv::Mat1f(image.size(), 10.0F)};
  SkyMatte(working_grid(image, kSkyCamera), sky, SkyIs::kEstimated).apply(image, scene);
  EXPECT_EQ(std::ranges::count_if(scene.sky_fringe.at(42), [](const SkyFringe& one) { return one.x >= 110; }),
            6);
}

TEST(SkyMatte, ANearWhiteSignAtEyeLevelDoesNotFade) {
  const cv::Mat3b image(240, 500, kWhite);
  cv::Mat1b sky(image.size(), 0);
  sky.rowRange(0, 95) = 255;
  Scene scene{.depth_m = cv::Mat1f(image.size(), 30.0F)};
  scene.depth_m.colRange(100, 140) = 7;
  SkyMatte(working_grid(image, kSkyCamera), sky, SkyIs::kEstimated).apply(image, scene);
  EXPECT_EQ(scene.sky_fringe.at(112).size(), 500 - 40);
}

TEST(SkyMatte, ASpeckOfSkyLaysNoGreyDiscOnAKnownWall) {
  const cv::Mat3b image(240, 500, kWhite);
  cv::Mat1b sky(image.size(), 0);
  sky(40, 100) = 255;
  cv::Mat1b wall(image.size(), 0);
  const auto fringe_on_wall = [&] {
    Scene scene{.depth_m = cv::Mat1f(image.size(), 10.0F)};
    SkyMatte(working_grid(image, kSkyCamera), sky, SkyIs::kEstimated, wall).apply(image, scene);
    return std::ranges::count_if(scene.sky_fringe.at(40), [](const SkyFringe& one) { return one.x >= 110; });
  };
  EXPECT_GT(fringe_on_wall(), 20);
  wall.colRange(110, 500) = 255;
  EXPECT_EQ(fringe_on_wall(), 0);
}

}  // namespace whiteout::test
