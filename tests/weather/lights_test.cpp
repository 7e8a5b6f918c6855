#include <numbers>

#include "pipeline/options/options.h"
#include "pipeline/options/weather_grid.h"
#include "support/fixtures.h"
#include "weather/illumination.h"

namespace whiteout::test {
namespace {

const Eigen::Vector3f kAhead = Eigen::Vector3f::UnitZ();

Illumination lit_by(const Light& light, float per_m, float asymmetry = 0) {
  return {std::span(&light, 1),
          Shot{},
          forward_camera().inverse(),
          1,
          {Eigen::Array3f::Constant(per_m), asymmetry, {}}};
}

}  // namespace

TEST(Lights, ThePhaseFunctionSumsToOneWithMeanCosineG) {
  for (const float g : {-0.67F, 0.0F, 0.3F, 0.85F}) {
    double sum = 0;
    double mean = 0;
    for (int i = 0; i < 20'000; ++i) {
      const double cosine = (i + 0.5) / 10'000 - 1;
      const double share = henyey_greenstein(g, static_cast<float>(cosine)) * 2 * std::numbers::pi / 10'000;
      sum += share;
      mean += share * cosine;
    }
    EXPECT_NEAR(sum, 1, 1e-3);
    EXPECT_NEAR(mean, g, 1e-3);
  }
}

TEST(Lights, SingleScatteringMeetsItsCheckValues) {
  for (const auto& [per_m, lamp_m, surface_m, degrees, isotropic, forward] :
       {std::array{0.02, 20.0, 50.0, 10.0, 7.7847e-4, 1.12084e-3},
        {0.06, 30, 200, 2, 2.03758e-3, 7.99541e-3},
        {0.02, 20, 50, 120, 2.99928e-5, 1.66628e-6}}) {
    const double angle = degrees * std::numbers::pi / 180;
    const Light lamp{.position_m = {lamp_m * std::cos(angle), lamp_m * std::sin(angle), 0}, .intensity = 1};
    const cv::Vec2f given = cv::Vec2d(per_m, surface_m);
    EXPECT_NEAR(lit_by(lamp, given[0]).glow(kAhead, 0, given[1])[1] / isotropic, 1, 0.01) << degrees;
    EXPECT_NEAR(lit_by(lamp, given[0], 0.85F).glow(kAhead, 0, given[1])[1] / forward, 1, 0.01) << degrees;
  }
}

TEST(Lights, ADirectionalLightGlowsWithWhatTheAirTakes) {
  const Light moon{.type = Light::Type::kDirectional, .direction = {0, 0, -1}, .intensity = 2};
  EXPECT_NEAR(lit_by(moon, 0.03F).glow(kAhead, 0, 40)[0], 2 / (4 * std::numbers::pi) * (1 - std::exp(-1.2)),
              5e-4);
}

TEST(Lights, ASpotFallsToHalfAtItsBeamsEdge) {
  const Illumination spot = lit_by({.type = Light::Type::kSpot, .beam_deg = {40, 10}}, 1e-6F);
  const auto towards = [&](float across_deg, float up_deg) {
    const Eigen::Array2f angles = Eigen::Array2f(across_deg, up_deg) * std::numbers::pi_v<float> / 180;
    return spot.on_flakes(1, {{{std::sin(angles[0])}, {-std::sin(angles[1])}, {angles.cos().prod()}}})[1][0];
  };
  EXPECT_NEAR(towards(0, 0), 1000 / 1.0025 * henyey_greenstein(kFlakeAsymmetry, -1), 0.01);
  EXPECT_NEAR(towards(20, 0) / towards(0, 0), 0.5, 0.002);
  EXPECT_NEAR(towards(0, -5) / towards(0, 0), 0.5, 0.002);
  EXPECT_EQ(towards(180, 0), 0);
}

TEST(Lights, AFlashIsAveragedOverTheExposure) {
  const Light beacon{.flash_hz = 2, .duty = 0.2, .phase = 0.5};
  EXPECT_EQ(beacon.share_on(0.1, 0), 0);
  EXPECT_EQ(beacon.share_on(0.3, 0), 1);
  EXPECT_NEAR(beacon.share_on(0.24, 0.04), 0.75, 1e-9);
  EXPECT_NEAR(beacon.share_on(-3.1, 10), 0.2, 1e-9);
}

TEST(Lights, AreReadFromAConfigAndWrittenBack) {
  const Json values = parse_toml(
      "snow-rate = [1, 2]\n[[lights]]\ntype = 'spot'\nbeam = 20\ncolor = [255, 160, 0]\n[[lights]]\nflash = "
      "1.5\n");
  const std::vector<GridCell> cells = expand_grid(values);
  ASSERT_EQ(cells.size(), 2);
  const std::vector<Light> expected{
      {.type = Light::Type::kSpot, .beam_deg = {20, 20}, .colour = {255, 160, 0}}, {.flash_hz = 1.5}};
  EXPECT_EQ(cells[1].settings.weather.lights, expected);
  Settings again;
  apply_options({{"lights", describe(cells[0].settings)["lights"].dump()}}, again);
  EXPECT_EQ(again.weather.lights, expected);
  for (const auto& [text, cause] : {std::pair{R"([{"intensty": 3}])", "no key 'intensty'"},
                                    {R"([{"position": [1, 2]}])", "position 3 numbers"},
                                    {R"({"direction": [0, 0, 0]})", "direction"},
                                    {"[{", "a list of tables"}}) {
    EXPECT_THAT(error_of([given = text] { expand_grid({{"lights", given}}); }), HasSubstr(cause));
  }
}

}  // namespace whiteout::test
