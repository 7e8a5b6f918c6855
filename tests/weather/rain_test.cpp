#include <opencv2/core.hpp>

#include "render/renderer.h"
#include "support/fixtures.h"
#include "weather/flake_field.h"

namespace whiteout::test {

TEST(Rain, HasMarshallAndPalmersCountAndExtinction) {
  for (const auto& [rate, per_m3, per_km] :
       {std::tuple{1.0, 1951, 0.37}, {10, 3165, 1.56}, {50, 4437, 4.29}}) {
    double count = 0;
    for (const SizeClass& size : drop_classes(rate)) count += size.flakes_per_m3;
    EXPECT_NEAR(count, per_m3, 1);
    // The image loses half of the meteorological extinction.
    EXPECT_NEAR(2000 * precipitation_extinction_per_m({.rain_mm_per_h = rate}), per_km, 0.025 * per_km);
  }
  EXPECT_TRUE(drop_classes(0).empty());
}

TEST(Rain, FallsAsFastAsGunnAndKinzerMeasured) {
  EXPECT_NEAR(drop_speed_m_per_s(1), 4.03, 0.1);
  EXPECT_NEAR(drop_speed_m_per_s(3), 8.06, 0.15);
  for (int i = 1; i < 600; ++i) EXPECT_GT(drop_speed_m_per_s(0.01 * i), drop_speed_m_per_s(0.01 * (i - 1)));
}

TEST(Rain, DropsDoNotFlutter) {
  const Weather weather{.snow = {.wind_m_per_s = {0, 0, 0}}, .rain_mm_per_h = 20, .speed_km_per_h = 0};
  int batches = 0;
  flakes_of(weather.precipitation(), make_shot({500, 500, 50, 50}, {100, 100}, {}, weather.shot()))
      ->for_all_batches([&](const FlakeBatch& batch) {
        ++batches;
        EXPECT_TRUE(batch.is_liquid);
        EXPECT_EQ(batch.velocity_m_per_s[0][0], 0);
        EXPECT_NEAR(batch.velocity_m_per_s[1][0], drop_speed_m_per_s(1000 * batch.diameter_m[0]), 0.9);
      });
  EXPECT_GT(batches, 0);
}

TEST(Rain, DrawnAndUndrawnDropsTogetherFollowTheExtinctionAloneAndInSleet) {
  const Scene scene = wall_scene(40, 0, {500, 300}, 3000);
  for (const double snow_rate : {0.0, 0.5}) {
    const Weather weather{.snow = {.rate_mm_per_h = snow_rate}, .rain_mm_per_h = 50, .exposure_ms = 2};
    const Rendering seen = make_renderer()->render(scene, weather, {.transmittance = true, .flakes = true});
    const double depth = -std::log(cv::mean(seen.transmittance.mul(1 - seen.flakes))[0]);
    EXPECT_NEAR(depth / (39.5 * precipitation_extinction_per_m(weather)), 1, 0.04);
    EXPECT_GT(cv::mean(seen.flakes)[0], 0.005);
  }
}

}  // namespace whiteout::test
