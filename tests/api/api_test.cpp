#include "io/image/image_file.h"
#include "support/fixtures.h"
#include "whiteout/whiteout.h"

namespace whiteout::test {

TEST(Api, FogOnArraysFollowsTheClosedFormInRgbOrder) {
  const api::Image black{3, 3, 3, 1, std::vector<std::uint8_t>(27, 0)};
  const api::Scene scene(black, {3, 3, std::vector(9, 50.0F)}, {{"intrinsics", {10, 10, 1, 1}}});
  std::map<std::string, api::Map> layers;
  const api::Image foggy = scene.render({{"fog-visibility", 100},
                                         {"fog-model", "grey"},
                                         {"blend", "gamma"},
                                         {"airlight", {200, 100, 50}},
                                         {"emit", "transmittance"}},
                                        layers);
  const double transmittance = 1 / std::sqrt(20.0);
  EXPECT_NEAR(layers.at("transmittance").values[4], transmittance, 1e-4);
  EXPECT_NEAR(foggy.bytes[12], 200 * (1 - transmittance), 0.51);
  EXPECT_NEAR(foggy.bytes[14], 50 * (1 - transmittance), 0.51);
}

TEST(Api, ASceneAndAJobGiveTheSamePixels) {
  const TempDir dir;
  const api::Options weather{
      {"config", "wet-snow"}, {"seed", 18'000'000'000'000'000'000U}, {"exposure", 2.5}};
  EXPECT_EQ(api::augment(street_drive(), dir / "out", weather).written, 2);
  api::write_image(dir / "one.png", api::Scene::open(street_drive() / "image_2/000001.png").render(weather));
  EXPECT_EQ(read_file(dir / "one.png"), read_file(dir / "out/image_2/000001.png"));
  EXPECT_EQ(api::sweep(street_drive(), dir / "grid", {{"fog-visibility", {50, 100}}, {"limit", 1}}).written,
            2);
}

TEST(Api, BadCallsAreNamed) {
  const api::Image grey{2, 2, 1, 1, {1, 2, 3, 4}};
  EXPECT_THAT(error_of([&] {
                api::Scene(grey, {2, 2, {1}}, {{"fov", 60}});
              }),
              HasSubstr("depth: 2x2 takes 4 values"));
  EXPECT_THAT(error_of([&] { api::Scene(grey, {1, 1, {5}}, {{"snow-rate", 1}}); }), HasSubstr("no bearing"));
  EXPECT_THAT(error_of([] { api::read_image("absent.png"); }), HasSubstr("absent.png: cannot be read"));
}

}  // namespace whiteout::test
