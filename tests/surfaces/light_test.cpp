#include <numbers>
#include <opencv2/imgproc.hpp>

#include "render/renderer.h"
#include "support/fixtures.h"
#include "support/plain_road.h"
#include "surfaces/analysis/analysis.h"

namespace whiteout::test {
namespace {

const cv::Rect kShadow(120, 100, 160, 50);
const cv::Scalar kSunlitAsphalt(150, 160, 170);
const cv::Scalar kShadedAsphalt(62, 55, 48);

// With a shadow across it, a line along it, and a dark wall at its end.
Scene sunny_road() {
  Scene scene = plain_road();
  scene.airlight = {200, 200, 200};
  scene.image = kSunlitAsphalt;
  scene.image(kShadow) = kShadedAsphalt;
  scene.image(cv::Rect(198, 75, 4, 105)) = cv::Scalar(235, 245, 250);
  scene.image(cv::Rect(198, kShadow.y, 4, kShadow.height)) = cv::Scalar(118, 105, 92);
  scene.image.rowRange(0, 70) = cv::Scalar::all(45);
  scene.depth_m.rowRange(0, 70) = 20;
  scene.image.rowRange(0, 12) = cv::Scalar(250, 190, 130);
  scene.depth_m.rowRange(0, 12) = std::numeric_limits<double>::infinity();
  return scene;
}

cv::Mat3b lit_by(const Scene& scene, const Weather& weather) {
  return make_renderer()->render(scene, weather, {}).image;
}

double stops_between(const cv::Mat3b& image, cv::Point a, cv::Point b) {
  return std::log2(linear_levels()[image(a)[1]] / linear_levels()[image(b)[1]]);
}

const cv::Point kSpot(300, 35);

Scene road_with_spot(const cv::Scalar& colour, int clipped_rows = 0) {
  Scene scene = sunny_road();
  scene.image(cv::Rect(0, 14, 150, clipped_rows)) = cv::Scalar::all(255);
  cv::circle(scene.image, kSpot, 3, colour, cv::FILLED);
  return scene;
}

}  // namespace

TEST(Overcast, AShadowGoesWithNoHaloAndPaintStays) {
  const Scene scene = sunny_road();
  const cv::Mat3b cloudy = lit_by(scene, {.overcast = 1});
  ASSERT_GT(stops_between(scene.image, {100, 125}, {150, 125}), 3);
  for (int x = 100; x < 150; ++x) EXPECT_NEAR(stops_between(cloudy, {x, 125}, {60, 125}), 0, 0.3) << x;
  EXPECT_NEAR(cloudy(125, 150)[0], cloudy(125, 150)[2], 6);
  for (const int y : {125, 165}) EXPECT_GT(stops_between(cloudy, {200, y}, {170, y}), 1.1) << y;
  EXPECT_NEAR(stops_between(lit_by(scene, {.overcast = 0.5}), {100, 125}, {150, 125}), 1.6, 0.3);
}

TEST(Overcast, APhotographUnderCloudKeepsItsDarkAndPalePaving) {
  Scene scene = sunny_road();
  scene.image.rowRange(70, 180) = cv::Scalar::all(110);
  scene.image(kShadow) = cv::Scalar::all(60);
  EXPECT_NEAR(stops_between(lit_by(scene, {.overcast = 1}), {100, 125}, {150, 125}),
              stops_between(scene.image, {100, 125}, {150, 125}), 0.1);
}

TEST(Overcast, AWallKeepsItsOrderOfBrightnessAndStaysUnderTheSky) {
  Scene scene = sunny_road();
  for (int x = 0; x < 400; ++x) scene.image.col(x).rowRange(12, 70) = cv::Scalar::all(std::min(255, x));
  const cv::Mat3b cloudy = lit_by(scene, {.overcast = 1, .cloud_contrast = 0});
  for (int x = 4; x < 400; ++x) ASSERT_GE(cloudy(40, x)[1] + 1, cloudy(40, x - 4)[1]) << x;
  EXPECT_LT(cloudy(40, 399)[1], 200);
  EXPECT_EQ(cloudy(5, 50), cv::Vec3b::all(200));
}

TEST(Overcast, ClippedWhiteStaysGreyInACameraWithAGreenCast) {
  Scene scene = sunny_road();
  scene.image = scene.image.mul(cv::Scalar(0.9, 1, 0.9));
  scene.image(cv::Rect(20, 20, 60, 40)) = cv::Scalar::all(255);
  const cv::Vec3b white = lit_by(scene, {.overcast = 1})(40, 50);
  EXPECT_NEAR(white[2], white[1], 2);
}

TEST(Overcast, TheCloudHasItsContrastAndFogEvensItOut) {
  Scene scene = plain_road();
  scene.airlight = {150, 150, 150};
  scene.camera.cy = 200;
  scene.depth_m = std::numeric_limits<float>::infinity();
  const auto deviation_stops = [&](std::optional<double> visibility_m) {
    cv::Mat1f stops;
    for (std::uint64_t seed = 0; seed < 8; ++seed) {
      const cv::Mat3b sky = lit_by(
          scene, {.fog = {.visibility_m = visibility_m}, .overcast = 1, .cloud_contrast = 0.4, .seed = seed});
      for (int i = 0; i < 180 * 400; i += 97) stops.push_back(std::log2(linear_levels()[sky(i)[1]]));
    }
    cv::Scalar mean;
    cv::Scalar deviation;
    cv::meanStdDev(stops, mean, deviation);
    return deviation[0];
  };
  EXPECT_NEAR(deviation_stops({}), 0.35, 0.12);
  EXPECT_GT(deviation_stops(2000), 0.2);
  EXPECT_LT(deviation_stops(80), 0.02);
}

TEST(Emission, ASignalIsDimmedByNeitherCloudNorDusk) {
  for (const cv::Vec3b& colour : {cv::Vec3b(40, 50, 255), {250, 255, 150}, {30, 190, 250}}) {
    const cv::Mat3b dusk = lit_by(road_with_spot(colour), {.overcast = 1, .daylight = {.share = 0.1}});
    EXPECT_LE(cv::norm(dusk(kSpot), colour, cv::NORM_INF), 12) << colour;
    EXPECT_LT(dusk(5, 50)[1], 80);
  }
}

TEST(Emission, AWhiteSpotIsALampOnlyIfItIsLowAndLittleElseClips) {
  const auto probability = [](int clipped_rows, int row) {
    Scene scene = road_with_spot(cv::Scalar::all(45), clipped_rows);
    cv::circle(scene.image, {300, row}, 3, cv::Scalar::all(255), cv::FILLED);
    return surfaces_of(scene).lamps.empty() ? 0 : surfaces_of(scene).lamps[0].probability;
  };
  EXPECT_GT(probability(0, 57), 0.9);
  EXPECT_EQ(probability(0, 25), 0);
  EXPECT_EQ(probability(20, 57), 0);
}

TEST(Emission, ADoubtfulSpotIsNeitherPutOutNorMadeToGlow) {
  Scene scene = road_with_spot({30, 40, 230}, 20);
  cv::circle(scene.image, kSpot, 7, cv::Scalar::all(100), 6);  // a reflector on a car in the sun
  ASSERT_EQ(surfaces_of(scene).lamps.size(), 1);
  EXPECT_NEAR(surfaces_of(scene).lamps[0].probability, 0.4, 0.05);
  EXPECT_NEAR(lit_by(scene, {.overcast = 1, .lamp_radiance = 30})(kSpot)[2], 230, 10);
}

TEST(Emission, ClassesTipTheBalance) {
  const auto probability = [](int id) {
    Scene scene = road_with_spot({30, 40, 230}, 20);
    cv::circle(scene.image, kSpot, 7, cv::Scalar::all(100), 6);
    scene.regions.class_ids = cv::Mat1b(scene.image.size(), id);
    return surfaces_of(scene).lamps.empty() ? 0 : surfaces_of(scene).lamps[0].probability;
  };
  EXPECT_GT(probability(19), 0.8);
  EXPECT_LT(probability(21), 0.2);
}

TEST(Lamplight, AWallReturnsItsAlbedoOfTheIlluminanceOverPi) {
  Scene scene = plain_road();
  scene.uncertainty = {};
  scene.airlight = {200, 200, 200};
  scene.image = cv::Scalar::all(70);
  scene.depth_m.rowRange(0, 100) = 10;
  const Light lamp{.position_m = {5, 0, 0}, .intensity = 2000};
  const cv::Mat3b lit = lit_by(scene, {.lights = {lamp}, .white_cd_per_m2 = 20});
  const double albedo = 0.02 + linear_levels()[70] / (linear_levels()[200] / 2);  // a wall sees half the sky
  EXPECT_NEAR(linear_levels()[lit(kHorizon, 200)[1]] - linear_levels()[70],
              albedo * 2000 / 25 / std::numbers::pi / 20, 0.01);
}

TEST(Lamplight, HeadlightsLightTheRoadAheadAtNightAndNotTheSky) {
  Scene scene = sunny_road();
  scene.image = scene.image / 8;
  scene.airlight = {30, 30, 30};
  const cv::Mat3b lit = lit_by(scene, {.headlights = true});
  EXPECT_GT(lit(85, 180)[1], 60);
  EXPECT_LT(lit(85, 10)[1], 0.6 * lit(85, 180)[1]);
  EXPECT_EQ(lit(5, 200), scene.image.at<cv::Vec3b>(5, 200));
}

}  // namespace whiteout::test
