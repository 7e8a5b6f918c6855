#include "surfaces/water/wet_ground.h"

#include <numbers>
#include <opencv2/imgproc.hpp>

#include "render/renderer.h"
#include "support/fixtures.h"
#include "support/plain_road.h"

namespace whiteout::test {
namespace {

// A road of that level under an even sky.
Scene road_under_sky(int road_level, int sky_level) {
  Scene scene = plain_road();
  scene.uncertainty = {};
  scene.airlight = {200, 200, 200};
  scene.image = cv::Scalar::all(road_level);
  scene.image.rowRange(0, kHorizon + 3) = cv::Scalar::all(sky_level);
  scene.depth_m.rowRange(0, kHorizon + 3) = std::numeric_limits<double>::infinity();
  return scene;
}

cv::Mat3b watered(const Scene& scene, const CoverOptions& cover, double lamp_radiance = 0) {
  return make_renderer()->render(scene, {.cover = cover, .lamp_radiance = lamp_radiance}, {}).image;
}

float grazing_sine(int y) { return static_cast<float>(std::sin(std::atan((y - kHorizon) / kFocal))); }

// A dark board at 18 m, whose foot is in row 73, with a red lamp 15 rows above that.
Scene road_with_board() {
  Scene scene = road_under_sky(0, 200);
  const cv::Rect board(160, 30, 80, 43);
  scene.depth_m(board) = 18;
  scene.image(board) = cv::Scalar::all(0);
  cv::circle(scene.image, {200, 58}, 3, {0, 0, 255}, cv::FILLED);
  return scene;
}

}  // namespace

TEST(WetGround, WaterReflectsAsFresnelSays) {
  const auto at = [](double degrees) {
    return water_reflectance(static_cast<float>(std::cos(degrees * std::numbers::pi / 180)));
  };
  EXPECT_NEAR(at(0), 0.02, 0.001);
  EXPECT_NEAR(at(80), 0.35, 0.005);
  EXPECT_NEAR(at(85), 0.58, 0.005);
}

TEST(WetGround, APuddleMirrorsTheSkyByThatShareAndDarkensWhatIsUnderIt) {
  const cv::Mat3b black = watered(road_under_sky(0, 200), {.wetness = 1, .puddles = 1});
  const cv::Mat3b grey = watered(road_under_sky(120, 0), {.wetness = 1, .puddles = 1});
  const double albedo = linear_levels()[120] / linear_levels()[200];
  for (const int y : {60, 75}) {
    const double reflectance = water_reflectance(grazing_sine(y) + 0.00375F);  // ripples face the camera
    EXPECT_NEAR(linear_levels()[black(y, 200)[1]] / linear_levels()[200], reflectance, 0.02) << y;
    EXPECT_NEAR(linear_levels()[grey(y, 200)[1]] / linear_levels()[120],
                (1 - reflectance) * 0.53 / (1 - 0.47 * albedo), 0.02)
        << y;
  }
  EXPECT_EQ(
      largest_difference(black.rowRange(0, kHorizon), road_under_sky(0, 200).image.rowRange(0, kHorizon)), 0);
}

TEST(WetGround, AThingShowsAgainAsFarBelowItsFootAsItIsAboveAndRoughnessDrawsItOut) {
  const auto red_rows = [](double puddles) {
    const cv::Mat3b image = watered(road_with_board(), {.wetness = 1, .puddles = puddles}, 3);
    cv::Mat1f excess(image.rows, 1, 0.0F);
    for (int y = 74; y < image.rows; ++y)
      excess(y) = linear_levels()[image(y, 200)[2]] - linear_levels()[image(y, 200)[0]];
    return cv::moments(excess);
  };
  const cv::Moments smooth = red_rows(1);
  const cv::Moments rough = red_rows(0);
  EXPECT_NEAR(smooth.m01 / smooth.m00, 73 + 15, 1);
  EXPECT_GT(rough.mu02 / rough.m00, 6 * smooth.mu02 / smooth.m00);
  const cv::Mat3b image = watered(road_with_board(), {.wetness = 1, .puddles = 1});
  EXPECT_LT(image(100, 175)[1], 0.2 * image(100, 100)[1]);
}

TEST(WetGround, PuddlesHoldStillInTheWorld) {
  Scene scene = road_under_sky(0, 200);
  // What they change of a strip of the world, from 9 to 14 m ahead of the start.
  const auto seen_from = [&](double ahead_m, std::uint64_t sequence) {
    scene.motion.world_from_camera.translation().x() = ahead_m;
    scene.motion.sequence = sequence;
    const cv::Mat3b damp = watered(scene, {.wetness = 0.3});
    const cv::Mat3b puddled = watered(scene, {.wetness = 0.3, .puddles = 0.5});
    cv::Mat1b is_puddle(20, 30);
    for (int i = 0; i < 600; ++i) {
      const int row = i / 30;
      const double z = 9 + 0.25 * row - ahead_m;
      const cv::Point at(cvRound(200 + kFocal * (0.2 * (i % 30) - 3) / z),
                         cvRound(kHorizon + kFocal * 1.65 / z));
      is_puddle(i) = puddled(at)[1] > 1.3 * damp(at)[1] ? 1 : 0;
    }
    return is_puddle;
  };
  int moved = 0;
  int other = 0;
  int covered = 0;
  for (std::uint64_t sequence = 0; sequence < 40; ++sequence) {
    const cv::Mat1b first = seen_from(0, sequence);
    covered += cv::countNonZero(first);
    moved += cv::countNonZero(first != seen_from(2, sequence));
    other += cv::countNonZero(first != seen_from(0, sequence + 40));
  }
  EXPECT_NEAR(covered / 24000.0, 0.5, 0.15);
  EXPECT_LT(moved, 0.2 * other);
}

}  // namespace whiteout::test
