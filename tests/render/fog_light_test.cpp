#include <numbers>
#include <opencv2/imgproc.hpp>

#include "render/glow.h"
#include "render/renderer.h"
#include "support/fixtures.h"
#include "weather/fog_field.h"

namespace whiteout::test {
namespace {

constexpr FogModel kGreyFog{FogModel::Kind::kGrey};
constexpr float kEndless = std::numeric_limits<float>::infinity();

Rendering with_layers(const Scene& scene, const Weather& weather) {
  return make_renderer()->render(scene, weather, {.transmittance = true});
}

double light_at(const cv::Mat3b& image, int y, int x, int channel = 1) {
  return linear_levels()[image(y, x)[channel]];
}

// A red lamp of 30 cm on a dark wall.
Scene wall_with_lamp() {
  Scene scene = wall_scene(25, 30);
  cv::circle(scene.image, {200, 80}, 3, {40, 40, 255}, cv::FILLED);
  return scene;
}

}  // namespace

TEST(Daylight, TheGradientIsTheCiesAndTheGroundIsDarker) {
  const DaylightOptions cie{.gradient = 1};
  EXPECT_NEAR(cie.airlight_at(0.5F) / cie.airlight_at(1), (1 + 2 * 0.5) / 3, 0.01);
  EXPECT_FLOAT_EQ(cie.airlight_at(0), 1);
  const DaylightOptions dark{.ground = 0.4};
  EXPECT_NEAR(dark.airlight_at(-1) / dark.airlight_at(1), 0.4, 0.01);

  const Scene sky = wall_scene(kEndless, 0, {300, 400}, 300);
  const Weather weather{
      .fog = {100}, .airlight = Rgb{140, 140, 140}, .daylight = {.gradient = 0.7, .ground = 0.5}};
  const cv::Mat3b image = with_layers(sky, weather).image;
  for (const int y : {0, 150, 210, 399}) {
    const auto rise = static_cast<float>((sky.camera.cy - y) / 300 / sky.camera.ray_length(17, y));
    EXPECT_NEAR(light_at(image, y, 17) / linear_levels()[140], weather.daylight.airlight_at(rise), 0.02) << y;
  }
}

TEST(Daylight, ItsShareAndColourScaleSurfacesAndAirlightAlike) {
  const DaylightOptions blue{.share = 0.5, .temperature_k = 10'000};
  EXPECT_NEAR(luminance(blue.gain()), 0.5, 1e-9);
  // Wien's approximation.
  EXPECT_NEAR(blue.gain()[2] / blue.gain()[0],
              std::exp(1.4388e7 * (1 / 450.0 - 1 / 650.0) * (1 / 6500.0 - 1e-4)), 0.1);
  const Scene scene = wall_scene(20, 120);
  const cv::Mat3b plain = with_layers(scene, {.fog = {80}}).image;
  const cv::Mat3b dimmed = with_layers(scene, {.fog = {80}, .daylight = blue}).image;
  for (int c = 0; c < 3; ++c)
    EXPECT_NEAR(light_at(dimmed, 9, 9, 2 - c) / light_at(plain, 9, 9, 2 - c), blue.gain()[c], 0.015);
  EXPECT_THAT(error_of([&] { with_layers(scene, {.daylight = blue, .blend = Blend::kGamma}); }),
              HasSubstr("linear light"));
}

TEST(FogBanks, TheirDensityIsLogNormalWithAMeanOfOne) {
  const Weather weather{.fog = {.visibility_m = 100, .banks = 0.7, .bank_size_m = 20}};
  cv::Mat1f logs(1, 20'000);
  double mean = 0;
  for (int i = 0; i < logs.cols; ++i) {
    const auto at = static_cast<float>(i % 100 * 7);
    const float density = FogField(weather, {.sequence = static_cast<std::uint64_t>(i / 100)}, 1.5)
                              .path_m({1, 0, 0}, at, at + 0.125F) *
                          8;
    mean += static_cast<double>(density) / logs.cols;
    logs(i) = std::log(density);
  }
  cv::Scalar deviation;
  cv::meanStdDev(logs, cv::noArray(), deviation);
  EXPECT_NEAR(mean, 1, 0.03);
  EXPECT_NEAR(deviation[0], 0.7, 0.03);
}

TEST(FogBanks, TheyHoldStillInTheWorldAndDriftWithTheWind) {
  const Weather weather{.fog = {.visibility_m = 100, .banks = 1}, .snow = {.wind_m_per_s = {2, 0, 0}}};
  const auto density = [&](double camera_m, double time_s, float ahead_m) {
    const Shot shot{.world_from_camera = Eigen::Translation3d(camera_m, 0, 0) * forward_camera(),
                    .time_s = time_s};
    return FogField(weather, shot, 1.5).path_m({1, 0, 0}, ahead_m, ahead_m + 1);
  };
  EXPECT_NEAR(density(30, 0, 10), density(0, 0, 40), 1e-3);
  EXPECT_NEAR(density(0, 10, 60), density(0, 0, 40), 1e-3);
  EXPECT_GT(std::abs(density(0, 10, 40) - density(0, 0, 40)), 0.02);
}

TEST(FogBanks, TheTransmittanceLayerIsWhatIsDrawnAndFollowsTheField) {
  const Scene scene = wall_scene(45, 0);
  const Weather weather{.fog = {150, kGreyFog, 0.8, 60}, .airlight = Rgb{255, 255, 255}};
  const Rendering seen = with_layers(scene, weather);
  const FogField field(weather, make_shot(scene.camera, {}, scene.motion, weather.shot()), scene.height_m());
  for (const cv::Point at : {cv::Point(3, 5), {207, 93}, {399, 199}, {111, 160}}) {
    EXPECT_NEAR(1 - light_at(seen.image, at.y, at.x), seen.transmittance(at), 0.005);
    const Eigen::Vector3f through =
        (forward_camera().linear() *
         Eigen::Vector3d((at.x - scene.camera.cx) / 500, (at.y - scene.camera.cy) / 500, 1))
            .cast<float>();
    float path_m = 0;
    for (int i = 0; i < 45; ++i)
      path_m += field.path_m(through.normalized(), static_cast<float>(i) * through.norm(),
                             static_cast<float>(i + 1) * through.norm());
    EXPECT_NEAR(seen.transmittance(at), std::exp(-std::log(20.0) / 150 * path_m), 0.015);
  }
  EXPECT_GT(
      largest_difference(seen.transmittance, with_layers(scene, {.fog = {150, kGreyFog}}).transmittance),
      0.05);
}

TEST(FogTop, TheSkyShowsThroughALayerByTheSecantLaw) {
  Scene sky = wall_scene(kEndless, 200, {200, 400}, 400);
  sky.camera_height_m = 2;
  const Weather weather{.fog = {.visibility_m = 100, .model = kGreyFog, .top_m = 8}};
  const cv::Mat1f transmittance = with_layers(sky, weather).transmittance;
  for (const int y : {0, 60, 130, 170}) {
    const double rise = (sky.camera.cy - y) / 400 / sky.camera.ray_length(100, y);
    EXPECT_NEAR(transmittance(y, 100), std::exp(-std::log(20.0) / 100 * (8 - 2) / rise), 0.01) << y;
  }
  EXPECT_LT(transmittance(300, 100), 1e-6);
  // So it does in a pixel that it only partly fills.
  Scene twig = sky;
  twig.depth_m = sky.depth_m.clone();
  twig.depth_m(0, 100) = 5;
  twig.regions.sky_fringe.resize(400);
  const float level = linear_levels()[200];
  twig.regions.sky_fringe[0] = {{100, 1, {level, level, level}}};
  twig.airlight = sky.airlight = {90, 90, 90};
  EXPECT_LE(largest_difference(with_layers(twig, weather).image, with_layers(sky, weather).image), 1);
}

TEST(Lamps, ALampShinesThroughFogThatHidesPaintAndDaylightDoesNotDimIt) {
  const Scene scene = wall_with_lamp();
  Weather weather{.fog = {20, kGreyFog}, .airlight = Rgb{150, 150, 150}, .daylight = {.share = 0.5}};
  const cv::Mat3b paint = with_layers(scene, weather).image;
  weather.lamp_radiance = 20;
  const Rendering lit = with_layers(scene, weather);
  const double added = light_at(lit.image, 80, 202, 2) - light_at(paint, 80, 202, 2);
  // The rest is its halo.
  EXPECT_THAT(added / (20 * lit.transmittance(80, 200)), testing::AllOf(testing::Gt(1), testing::Lt(1.2)));
  EXPECT_LT(light_at(lit.image, 80, 200, 0) - light_at(paint, 80, 200, 0), 0.05 * added);
  EXPECT_GT(light_at(lit.image, 80, 210, 2), light_at(lit.image, 80, 230, 2));
  EXPECT_EQ(largest_difference(lit.image.rowRange(190, 200), paint.rowRange(190, 200)), 0);
}

TEST(Lamps, AHaloHasThePublishedSingleScattering) {
  // Unit intensity at 30 m and a surface at 200 m, seen 2 degrees off in 0.06 per metre with g = 0.85.
  const Scene scene = wall_scene(200, 0, {801, 401}, 2000);
  constexpr double kIntensity = 1000;
  const Halo halo(
      scene, {{400, 200}, 0.5F, 30, {1, 1, 1}, static_cast<float>(kIntensity / std::pow(30 / 2000.0, 2))},
      {Eigen::Array3f::Constant(0.06F), 0.85F, {}});
  const auto at_2_degrees = [&](float depth_m) {
    cv::Mat1f planes = cv::Mat1f::zeros(3, 801);
    halo.add_to(200, cv::Mat1f(1, 801, depth_m)[0], RowCodec(CV_8UC3, Blend::kLinear),
                {planes[0], planes[1], planes[2]});
    return planes(0, 400 + cvRound(2000 * std::tan(2 * std::numbers::pi / 180))) / kIntensity;
  };
  EXPECT_NEAR(at_2_degrees(200), 7.99541e-3, 4e-4);
  EXPECT_LT(at_2_degrees(10), 0.6 * at_2_degrees(200));
}

}  // namespace whiteout::test
