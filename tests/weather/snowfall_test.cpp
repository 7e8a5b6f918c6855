#include "weather/snowfall.h"

#include <numbers>
#include <numeric>

#include "support/fixtures.h"

namespace whiteout::test {
namespace {

double total(const SnowOptions& snow, double SizeClass::*field) {
  const std::vector<SizeClass> classes = size_classes(snow);
  return std::accumulate(classes.begin(), classes.end(), 0.0,
                         [field](double sum, const SizeClass& size) { return sum + size.*field; });
}

}  // namespace

TEST(Snowfall, SekhonSrivastavaMatchesItsCheckValues) {
  for (const auto& [rate, flakes, per_km] :
       {std::array{0.5, 1533.0, 1.39}, {1, 1092, 2.52}, {2.5, 697, 5.54}, {5, 496, 10.06}}) {
    EXPECT_NEAR(total({.rate_mm_per_h = rate}, &SizeClass::flakes_per_m3), flakes, 1);
    EXPECT_NEAR(1000 * total({.rate_mm_per_h = rate}, &SizeClass::extinction_per_m) / per_km, 1, 0.01);
  }
}

TEST(Snowfall, GunnMarshallHidesWhatItsMassSays) {
  const double slope = 2.55 * std::pow(5, -0.48);
  const double mass_kg_per_m3 = std::numbers::pi * 1e-6 * 3800 * std::pow(5, -0.87) / std::pow(slope, 4);
  for (const auto& [type, c] : {std::pair{SnowType::kDry, 0.17}, {SnowType::kWet, 0.72}}) {
    const SnowOptions snow{.rate_mm_per_h = 5, .type = type, .model = SnowModel::kGunnMarshall};
    EXPECT_NEAR(total(snow, &SizeClass::extinction_per_m) / (1.5 * mass_kg_per_m3 / c), 1, 0.015);
  }
}

TEST(Snowfall, BernuthIsAsPrinted) {
  SnowOptions snow{.rate_mm_per_h = 1, .model = SnowModel::kBernuth2019};
  EXPECT_NEAR(total(snow, &SizeClass::flakes_per_m3), 2.35, 1e-3);
  // The meteorological range counts diffraction too.
  EXPECT_NEAR(3 / (2 * total(snow, &SizeClass::extinction_per_m)), 2.1e6, 1e5);
  snow.type = SnowType::kWet;
  snow.flake_mass_g = 0.002;
  EXPECT_NEAR(total(snow, &SizeClass::flakes_per_m3), 150, 0.01);
}

TEST(Snowfall, FallSpeedFollowsSizeAndType) {
  for (const auto& [type, factor] : {std::pair{SnowType::kDry, 0.8}, {SnowType::kWet, 1.6}}) {
    for (const SizeClass& size : size_classes({.rate_mm_per_h = 2, .type = type})) {
      EXPECT_NEAR(size.fall_speed_m_per_s, factor * std::pow(1000 * size.diameter_m, 0.16), 1e-9);
    }
  }
  EXPECT_EQ(size_classes({.rate_mm_per_h = 2, .fall_speed_m_per_s = 1})[3].fall_speed_m_per_s, 1);
}

TEST(Snowfall, ATraceOfSnowIsATrace) {
  EXPECT_TRUE(size_classes({}).empty());
  EXPECT_LT(total({.rate_mm_per_h = 1e-8}, &SizeClass::flakes_per_m3), 1);
}

}  // namespace whiteout::test
