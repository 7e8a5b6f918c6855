#include "render/renderer.h"

#include <rapidcheck.h>

#include <numbers>
#include <opencv2/imgproc.hpp>

#include "core/names.h"
#include "core/parallel.h"
#include "depth/reconstruct.h"
#include "support/fixtures.h"

namespace whiteout::test {

// The same physics holds on both back ends. Few subframes keep it quick, and leave the means as they are.
class Physics : public testing::TestWithParam<Backend> {
 protected:
  [[nodiscard]] Rendering rendered(const Scene& scene, const Weather& weather) const {
    return renderer_->render(scene, weather, {.transmittance = true, .flakes = true});
  }
  [[nodiscard]] double optical_depth_ratio(float wall_m, Weather weather) const;

 private:
  std::unique_ptr<Renderer> renderer_ = make_renderer({.backend = GetParam(), .subframes = 2});
};

INSTANTIATE_TEST_SUITE_P(Renderer, Physics, testing::Values(Backend::kCpu, Backend::kGl),
                         [](const auto& run) { return name_of(run.param); });

namespace {

Rendering rendered(const Scene& scene, const Weather& weather) {
  return make_renderer()->render(scene, weather, {.transmittance = true, .flakes = true});
}

double range_at(const Scene& scene, int x, int y) {
  return scene.depth_m(y, x) *
         std::hypot(1, (x - scene.camera.cx) / scene.camera.fx, (y - scene.camera.cy) / scene.camera.fy);
}

}  // namespace

// Of drawn and undrawn snow together, over that of the spectrum.
double Physics::optical_depth_ratio(float wall_m, Weather weather) const {
  const Scene scene = wall_scene(wall_m);
  double seen = 0;
  constexpr int kSeeds = 6;
  for (weather.seed = 0; weather.seed < kSeeds; ++weather.seed) {
    const Rendering r = rendered(scene, weather);
    seen += cv::mean(r.transmittance.mul(1 - r.flakes))[0] / kSeeds;
  }
  double per_m = 0;
  for (const SizeClass& size : size_classes(weather.snow)) per_m += size.extinction_per_m;
  constexpr double kMeanSecant = 1.0326;  // over this wall
  return -std::log(seen) / (per_m * (wall_m - 0.5) * kMeanSecant);
}

TEST_P(Physics, FogFollowsItsLawAlongTheRayInEveryFormat) {
  const Weather weather{.fog = {.visibility_m = 100, .model = FogModel::parse("radius:0.3")},
                        .airlight = Rgb{220, 200, 180}};
  const Rgb per_m = fog_extinction_per_m(weather.fog);
  on_each_instruction_set([&] {
    for (const int type : {CV_8UC3, CV_8UC4, CV_16UC3, CV_16UC4}) {
      const double top = CV_MAT_DEPTH(type) == CV_8U ? 255 : 65535;
      Scene scene = wall_scene(20, 0, {53, 7}, 30);
      scene.image = cv::Mat(scene.image.size(), type);
      cv::randu(scene.image, 0, top);
      cv::Mat before;
      cv::Mat after;
      scene.image.convertTo(before, CV_64F);
      rendered(scene, weather).image.convertTo(after, CV_64F);
      for (int i = 0; i < 53 * 7 * before.channels(); ++i) {
        const int pixel = i / before.channels();
        const int c = 2 - i % before.channels();
        double expected = before.ptr<double>()[i];
        if (c >= 0) {
          const double t = std::exp(-per_m[c] * range_at(scene, pixel % 53, pixel / 53));
          expected = top * srgb_from_linear(linear_from_srgb(expected / top) * t +
                                            linear_from_srgb((220.0 - 20 * c) / 255) * (1 - t));
        }
        ASSERT_NEAR(after.ptr<double>()[i], expected, top == 255 ? 0.6 : 1.5) << type;
      }
    }
  });
}

TEST_P(Physics, HalfTransmittanceIs188InLightAnd128InGamma) {
  Scene scene = wall_scene(static_cast<float>(100 * std::numbers::ln2 / std::log(20)) * 1.001F, 0, {1, 1});
  scene.image = cv::Mat1b(1, 1, uchar{0});
  EXPECT_EQ(rendered(scene, {.fog = {.visibility_m = 100}}).image.at<uchar>(0), 188);
  EXPECT_EQ(rendered(scene, {.fog = {.visibility_m = 100}, .blend = Blend::kGamma}).image.at<uchar>(0), 128);
}

TEST_P(Physics, TheSkyTakesTheAirlight) {
  const Scene sky = wall_scene(std::numeric_limits<float>::infinity(), 255, {20, 10});
  const Weather weather{.fog = {.visibility_m = 1e6}, .airlight = Rgb{90, 100, 110}};
  EXPECT_EQ(largest_difference(rendered(sky, weather).image, cv::Mat3b(10, 20, cv::Vec3b(110, 100, 90))), 0);
  EXPECT_EQ(largest_difference(rendered(sky, {}).image, sky.image), 0);
}

TEST_P(Physics, TheMeanImageDoesNotDependOnTheCutOff) {
  for (const double cut_off_px : {0.3, 0.5, 1.5, 4.0, 16.0}) {
    EXPECT_NEAR(optical_depth_ratio(40, {.snow = {.rate_mm_per_h = 2.5}, .min_flake_px = cut_off_px}), 1,
                0.025)
        << cut_off_px;
  }
}

TEST_P(Physics, SnowHidesTheSameAtAnySpeedTypeAndDistance) {
  EXPECT_NEAR(optical_depth_ratio(8, {.snow = {.rate_mm_per_h = 2.5}, .speed_km_per_h = 0, .exposure_ms = 0}),
              1, 0.05);
  EXPECT_NEAR(
      optical_depth_ratio(4, {.snow = {.rate_mm_per_h = 2.5}, .speed_km_per_h = 200, .exposure_ms = 50}), 1,
      0.05);
  EXPECT_NEAR(optical_depth_ratio(30, {.snow = {.rate_mm_per_h = 10, .type = SnowType::kWet}}), 1, 0.05);
}

TEST_P(Physics, NoFlakeShowsThroughAWallAtTheWindscreen) {
  const Rendering r = rendered(wall_scene(0.45F), {.snow = {.rate_mm_per_h = 20}});
  EXPECT_EQ(cv::countNonZero(r.flakes), 0);
}

TEST_P(Physics, FogDimsFlakes) {
  const auto contrast = [this](std::optional<double> visibility_m) {
    const Weather weather{.fog = {.visibility_m = visibility_m},
                          .snow = {.rate_mm_per_h = 5},
                          .exposure_ms = 1,
                          .airlight = Rgb{200, 200, 200}};
    return cv::norm(rendered(wall_scene(1e6), weather).image, cv::Mat3b(200, 400, cv::Vec3b::all(200)));
  };
  EXPECT_LT(contrast(3), 0.5 * contrast(std::nullopt));
}

TEST_P(Physics, ALampGlowsAsTheIntegralSays) {
  const Light lamp{.position_m = {20 * std::cos(0.1745329), 20 * std::sin(0.1745329), 0}, .intensity = 100};
  Scene scene = wall_scene(50, 0, {41, 41}, 500);
  scene.image = cv::Mat1w(41, 41, ushort{0});
  const Weather weather{.fog = {.visibility_m = std::log(20.0) / 0.02, .model = FogModel::parse("grey")},
                        .airlight = Rgb{},
                        .lights = {lamp},
                        .white_cd_per_m2 = 1};
  EXPECT_NEAR(linear_from_srgb(rendered(scene, weather).image.at<ushort>(20, 20) / 65535.0), 0.112084, 0.002);
}

TEST_P(Physics, FlakesShineByTheirPhaseFunction) {
  // From behind the camera, with flakes so large that the glow of the others hardly counts.
  const Light sun{.type = Light::Type::kDirectional, .intensity = 10, .colour = {255, 0, 0}};
  Scene scene = wall_scene(2.5F, 0, {200, 200}, 1000);
  scene.image = cv::Mat3w(200, 200, cv::Vec3w());
  const Rendering r = rendered(
      scene, {.snow = {.rate_mm_per_h = 20}, .airlight = Rgb{}, .lights = {sun}, .white_cd_per_m2 = 10});
  const double wall =
      linear_from_srgb(rendered(scene, {.airlight = Rgb{}, .lights = {sun}, .white_cd_per_m2 = 10})
                           .image.at<cv::Vec3w>(0, 0)[2] /
                       65535.0);
  double red = -wall * r.transmittance.dot(1 - r.flakes);
  for (const cv::Vec3w& pixel : cv::Mat3w(r.image)) red += linear_from_srgb(pixel[2] / 65535.0);
  const double phase = (1 - 0.09) / (4 * std::numbers::pi * std::pow(1.3, 3));
  const double per_cover = phase / 0.2126;  // a lux of pure red
  EXPECT_NEAR(red / cv::sum(r.flakes)[0] / per_cover, 1, 0.04);
  EXPECT_EQ(cv::sum(r.image)[1], 0);
}

TEST(Renderer, AgreesAcrossThreadsAndInstructionSets) {
  const Scene scene = reconstruct(first_frame(street_drive()));
  const Weather weather{.fog = {.visibility_m = 200}, .snow = {.rate_mm_per_h = 5}};
  const cv::Mat expected = rendered(scene, weather).image;
  for (const int threads : {1, 5}) {
    with_threads(threads,
                 [&] { EXPECT_EQ(largest_difference(rendered(scene, weather).image, expected), 0); });
  }
  on_each_instruction_set(
      [&] { EXPECT_LE(largest_difference(rendered(scene, weather).image, expected), 1); });
}

TEST(Renderer, ACacheChangesNoPixel) {
  const Scene scene = wall_scene(20);
  const std::unique_ptr<Renderer> renderer = make_renderer();
  SceneCache cache;
  for (const Weather& weather : {Weather{.snow = {.rate_mm_per_h = 2}},
                                 {.fog = {.visibility_m = 30}, .snow = {.rate_mm_per_h = 2}},
                                 {.snow = {.rate_mm_per_h = 2}, .seed = 1},
                                 {.fog = {.visibility_m = 30}}}) {
    EXPECT_EQ(
        largest_difference(renderer->render(scene, weather, {}, cache).image, rendered(scene, weather).image),
        0);
  }
}

TEST(Renderer, AnyAllowedWeatherGivesSharesBetweenZeroAndOne) {
  EXPECT_TRUE(rc::check([] {
    const auto number = [](int low, int high) {
      return *rc::gen::resize(100, rc::gen::inRange(10 * low, 10 * high + 1)) / 10.0;
    };
    const cv::Size size(*rc::gen::inRange(1, 90), *rc::gen::inRange(1, 70));
    const Weather weather{.fog = {.visibility_m = number(1, 999)},
                          .snow = {.rate_mm_per_h = number(0, 50),
                                   .wind_m_per_s = {number(-50, 50), number(-50, 50), number(-50, 50)},
                                   .turbulence_m_per_s = number(0, 3)},
                          .speed_km_per_h = number(0, 400),
                          .exposure_ms = number(0, 40)};
    const Rendering r =
        rendered(wall_scene(static_cast<float>(number(0, 99)), 50, size, number(20, 400)), weather);
    RC_ASSERT(cv::checkRange(r.flakes, true, nullptr, -1e-4, 1.0001));
    RC_ASSERT(cv::checkRange(r.transmittance, true, nullptr, 0, 1.0001));
  }));
}

}  // namespace whiteout::test
