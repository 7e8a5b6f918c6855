#include <rapidcheck.h>

#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "depth/reconstruct.h"
#include "pipeline/options/options.h"
#include "render/renderer.h"
#include "support/fixtures.h"

namespace whiteout::test {
namespace {

Rendering developed(const Scene& scene, const Weather& weather, const RenderOptions& options = {}) {
  return make_renderer(options)->render(scene, weather, {.transmittance = true, .flakes = true});
}

cv::Mat1f linear_green(const cv::Mat3b& image) {
  cv::Mat green;
  cv::extractChannel(image, green, 1);
  cv::Mat light;
  cv::LUT(green, linear_levels(), light);
  return light;
}

double variance_of(const cv::Mat1f& values) {
  const cv::Mat1f off(values - cv::mean(values));
  return off.dot(off) / static_cast<double>(values.total());
}

Weather preset_weather(const char* name, std::uint64_t sequence = 0) {
  Settings settings;
  apply_options(with_preset({{"preset", name}}), settings);
  return draw_weather(settings, sequence);
}

}  // namespace

TEST(Camera, MeteringAimsAtMidGreyByDayAndTheBiasCountsInStops) {
  Scene scene = wall_scene(30, 90);
  const auto mean_with = [&](const CameraOptions& camera) {
    return cv::mean(linear_green(
        developed(scene, {.fog = {60}, .airlight = Rgb{200, 200, 200}, .camera = camera}).image))[0];
  };
  constexpr double kMidGrey = 0.18;
  EXPECT_NEAR(mean_with({.metering = 1}) / kMidGrey, 1, 0.015);
  EXPECT_NEAR(mean_with({.metering = 0.5}) / std::sqrt(kMidGrey * mean_with({})), 1, 0.015);
  EXPECT_NEAR(mean_with({.metering = 1, .bias_ev = 1}) / kMidGrey, 2, 0.03);
  const cv::Vec3b tinted = cv::Mat3b(developed(scene, {.camera = {.tint = 0.5}}).image)(0, 0);
  EXPECT_NEAR(linear_levels()[tinted[1]] / linear_levels()[tinted[0]], std::sqrt(2), 0.04);
  scene.airlight = {40, 40, 40};  // at night, at what the camera once chose
  EXPECT_NEAR(mean_with({.metering = 1}) / linear_levels()[90], 1, 0.015);
}

TEST(Camera, MeteringDoesNotBurnTheSkyOutOverADarkStreet) {
  Scene scene = wall_scene(30, 20);
  scene.image.rowRange(0, scene.image.rows / 5) = cv::Scalar::all(200);
  EXPECT_NEAR(linear_green(developed(scene, {.camera = {.metering = 1}}).image)(0, 0), 0.35, 0.01);
}

TEST(Camera, NoiseIsPoissonsAndGrowsWithTheGain) {
  for (const auto& [level, daylight] : {std::pair{80, 1.0}, {180, 1.0}, {180, 0.25}}) {
    const Weather weather{.daylight = {.share = daylight},
                          .camera = {.bias_ev = -std::log2(daylight), .full_well_e = 1000}};
    const cv::Mat1f light = linear_green(developed(wall_scene(10, level), weather).image);
    const double electrons = linear_levels()[level] * daylight * 1000;
    EXPECT_NEAR(cv::mean(light)[0] / linear_levels()[level], 1, 0.005);
    EXPECT_NEAR(
        variance_of(light) / std::pow(cv::mean(light)[0], 2) * electrons * electrons / (electrons + 9), 1,
        0.04);
  }
}

TEST(Camera, FogDoesNotSmoothTheNoiseAndEachFrameAndCameraHasItsOwn) {
  Scene sky = wall_scene(5000, 180);
  const Weather weather{.fog = {50}, .airlight = Rgb{180, 180, 180}, .camera = {.full_well_e = 2000}};
  const cv::Mat1f first = linear_green(developed(sky, weather).image);
  EXPECT_NEAR(variance_of(first) * 2000 / linear_levels()[180], 1, 0.08);
  sky.motion.time_s = 0.1;
  const cv::Mat1f later = linear_green(developed(sky, weather).image);
  sky.mount.position_m[1] = -0.54;
  const cv::Mat1f right = linear_green(developed(sky, weather).image);
  EXPECT_NEAR(variance_of(cv::Mat1f(first - later)) / variance_of(first), 2, 0.06);
  EXPECT_NEAR(variance_of(cv::Mat1f(right - later)) / variance_of(first), 2, 0.06);
}

TEST(Camera, DefocusSpreadsNearFlakesAndKeepsTheirArea) {
  const Scene scene = wall_scene(2, 0, {300, 200}, 500);
  Weather weather{.snow = {.rate_mm_per_h = 5}, .exposure_ms = 0, .min_flake_px = 1.5};
  const cv::Mat1f sharp = developed(scene, weather).flakes;
  weather.camera.aperture_mm = 12;
  const cv::Mat1f soft = developed(scene, weather).flakes;
  EXPECT_NEAR(cv::sum(soft)[0] / cv::sum(sharp)[0], 1, 0.04);
  EXPECT_LT(soft.dot(soft), 0.7 * sharp.dot(sharp));
  // Sampling the aperture gives the same.
  const cv::Mat1f sampled = developed(scene, weather, {.backend = Backend::kGl}).flakes;
  EXPECT_NEAR(sampled.dot(sampled) / soft.dot(soft), 1, 0.2);
  EXPECT_LT(cv::norm(sampled, soft), 0.6 * cv::norm(sampled, sharp));
}

TEST(Glass, DropsCoverTheirShareAndStayForSeconds) {
  Scene scene = wall_scene(10, 100, {1200, 600}, 400);
  const Weather weather{.camera = {.aperture_mm = 2, .glass_cover = 0.2}};
  const cv::Mat1f first = developed(scene, weather).flakes;
  EXPECT_NEAR(cv::mean(first)[0], 0.2, 0.015);
  const auto kept_after = [&](double seconds) {
    scene.motion.time_s = seconds;
    scene.motion.world_from_camera.translation().x() = 10 * seconds;
    return 1 - variance_of(cv::Mat1f(developed(scene, weather).flakes - first)) / (2 * variance_of(first));
  };
  EXPECT_GT(kept_after(0.1), 0.95);
  EXPECT_LT(kept_after(10), 0.1);
}

TEST(Glass, ADropShowsTheViewUpsideDownAndLeavesTheRestAlone) {
  Scene scene = wall_scene(10, 0, {900, 600}, 900);
  for (int y = 0; y < 600; ++y) scene.image.row(y).setTo(cv::Scalar::all(250 - y / 3.0));
  const Rendering seen = developed(scene, {.camera = {.glass_cover = 0.1}});
  cv::Mat1b inside;
  cv::erode(seen.flakes > 0.99, inside, cv::Mat(), {-1, -1}, 4);
  cv::Mat1f downwards;
  cv::Sobel(linear_green(seen.image), downwards, CV_32F, 0, 1);
  EXPECT_GT(cv::mean(downwards, inside)[0], 0.01);
  EXPECT_EQ(cv::norm(seen.image, scene.image, cv::NORM_INF, seen.flakes == 0), 0);
}

TEST(Presets, BothBackEndsDrawThemAlike) {
  const Scene scene = reconstruct(first_frame(street_drive()));
  for (const char* name : {"foggy-day", "snowy-day", "rainy-day"}) {
    Weather weather = preset_weather(name);
    weather.fog.top_m = 30;
    const Rendering cpu = developed(scene, weather, {.bloom = 0.3});
    const Rendering gl = developed(scene, weather, {.backend = Backend::kGl, .subframes = 8, .bloom = 0.3});
    EXPECT_GT(cv::PSNR(cpu.image, gl.image), 38) << name;
    EXPECT_LT(largest_difference(cpu.transmittance, gl.transmittance), 1e-4) << name;
    EXPECT_LT(cv::PSNR(cpu.image, scene.image), 25) << name;
    EXPECT_NE(preset_weather(name, 1), preset_weather(name));
  }
}

TEST(Presets, NeitherACacheNorThreadsChangeAPixel) {
  const Scene scene = reconstruct(first_frame(street_drive()));
  SceneCache cache;
  Weather thinner = preset_weather("rainy-day");
  thinner.fog.visibility_m = 5000;
  for (const Weather& weather :
       {preset_weather("foggy-day"), preset_weather("snowy-day"), preset_weather("rainy-day"), thinner}) {
    cv::Mat alone;
    with_threads(1, [&] { alone = make_renderer()->render(scene, weather, {}).image; });
    EXPECT_EQ(largest_difference(make_renderer()->render(scene, weather, {}, cache).image, alone), 0);
  }
}

TEST(Presets, ACacheIsEmptiedByItsLastUse) {
  const Scene scene = reconstruct(first_frame(street_drive()));
  const Weather weather = preset_weather("snowy-day");
  const LayerRequest all{true, true, true};
  SceneCache cache;
  const Rendering kept = make_renderer()->render(scene, weather, all, cache);
  EXPECT_TRUE(cache.snow_cover && cache.air);
  cache.is_last_use = true;
  const Rendering last = make_renderer()->render(scene, weather, all, cache);
  EXPECT_FALSE(cache.snow_cover || cache.air);
  EXPECT_GT(cv::countNonZero(last.cover), 0);
  EXPECT_EQ(largest_difference(last.image, kept.image), 0);
  EXPECT_EQ(largest_difference(last.cover, kept.cover), 0);
  EXPECT_EQ(largest_difference(last.flakes, kept.flakes), 0);
}

TEST(Presets, AnyImageOfAnySizeKeepsItsForm) {
  const auto property = [] {
    const cv::Size size(*rc::gen::inRange(1, 90), *rc::gen::inRange(1, 70));
    Scene scene =
        wall_scene(*rc::gen::element(0.0F, 0.3F, 12.0F, std::numeric_limits<float>::infinity()), 0, size, 60);
    scene.image.create(size, *rc::gen::element(CV_8UC1, CV_8UC3, CV_8UC4, CV_16UC1, CV_16UC3));
    cv::randu(scene.image, 0, scene.image.depth() == CV_8U ? 256 : 65536);
    for (int y = size.height / 2 + 1; y < size.height; ++y)
      scene.depth_m.row(y).setTo(90.0 / (y - scene.camera.cy));
    Weather weather =
        preset_weather(*rc::gen::element("foggy-day", "snowy-day", "rainy-day"), *rc::gen::inRange(0, 99));
    weather.camera.glass_cover = 0.3;
    const Rendering seen = developed(scene, weather, {.bloom = 0.2});
    RC_ASSERT(seen.image.size() == size && seen.image.type() == scene.image.type());
    RC_ASSERT(cv::checkRange(seen.transmittance, true, nullptr, 0, 1.001));
    RC_ASSERT(cv::checkRange(seen.flakes, true, nullptr, -0.001, 1.001));
  };
  EXPECT_TRUE(rc::check(property));
}

}  // namespace whiteout::test
