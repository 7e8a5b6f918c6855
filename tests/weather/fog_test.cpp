#include "weather/fog.h"

#include "support/fixtures.h"

namespace whiteout::test {

TEST(Fog, NamedModelsMatchTheirCheckValues) {
  struct Case {
    const char* name;
    Rgb per_km;
    double g;
  };
  for (const Case& c : {Case{"advection", {28.85, 28.76, 28.65}, 0.8717},
                        {"radiation", {8.74, 8.64, 8.52}, 0.8286},
                        {"haze", {0.0415, 0.0453, 0.0481}, 0.802}}) {
    const FogOptics optics = fog_optics(FogModel::parse(c.name));
    for (int i = 0; i < 3; ++i)
      EXPECT_NEAR(optics.extinction_per_km.value_or(Rgb{})[i] / c.per_km[i], 1, 0.01) << c.name;
    EXPECT_NEAR(optics.asymmetry.value_or(Rgb{})[1], c.g, 0.004) << c.name;
  }
}

TEST(Fog, OneRadiusRipples) {
  EXPECT_THAT(fog_optics(FogModel::parse("radius:1")).relative_extinction,
              testing::Pointwise(testing::DoubleNear(0.01), Rgb{1.25, 1, 1.39}));
}

TEST(Fog, ContrastIsFivePercentAtTheVisibility) {
  EXPECT_NEAR(std::exp(-fog_extinction_per_m({.visibility_m = 150})[1] * 150), 0.05, 1e-12);
  EXPECT_EQ(fog_extinction_per_m({}), Rgb{});
}

TEST(Fog, BadModelsAreRefused) {
  for (const char* name : {"soup", "radius:", "radius:-1", "radius:nan", "radius:1x", "radius:1e6"}) {
    EXPECT_THROW(FogModel::parse(name), UsageError) << name;
  }
}

}  // namespace whiteout::test
