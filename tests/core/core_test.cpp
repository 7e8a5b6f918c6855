#include "core/colour.h"
#include "core/parallel.h"
#include "core/random.h"
#include "support/fixtures.h"

namespace whiteout::test {

TEST(Colour, HalfLightIsLevel188) { EXPECT_NEAR(255 * srgb_from_linear(0.5), 187.5, 0.1); }

TEST(Colour, EveryLevelComesBack) {
  for (int level = 0; level < 256; ++level)
    EXPECT_NEAR(255 * srgb_from_linear(linear_levels()[level]), level, 1e-3);
}

TEST(Random, IsUniformAndRepeatable) {
  Random random(5);
  std::array<int, 10> counts{};
  for (int i = 0; i < 100'000; ++i) ++counts.at(static_cast<int>(random.uniform(0, 10)));
  for (const int count : counts) EXPECT_NEAR(count, 10'000, 400);
  EXPECT_EQ(Random(5).bits(), Random(5).bits());
  EXPECT_NE(hash_of(1, 2), hash_of(2, 1));
}

TEST(Camera, FieldOfViewSpansTheImage) {
  const Intrinsics camera = Intrinsics::from_field_of_view(90, 800, 600);
  EXPECT_NEAR(camera.fx, 400, 1e-9);
  EXPECT_EQ(camera.cx, 399.5);
  EXPECT_EQ(camera.scaled(0.5, 0.5).cx, 199.5);
}

TEST(Camera, NormalisedIntrinsicsAreRefused) {
  EXPECT_THAT(error_of([] { check_intrinsics({0.58, 1.92, 0.5, 0.5}, 1242, 375); }), HasSubstr("in pixels"));
}

TEST(Parallel, AllTasksRunAndTheFirstErrorIsHeard) {
  bool has_run = false;
  EXPECT_THAT(
      [&] {
        side_by_side({[] { throw std::runtime_error("first"); }, [] { throw std::runtime_error("second"); },
                      [&] { has_run = true; }});
      },
      testing::ThrowsMessage<std::runtime_error>("first"));
  EXPECT_TRUE(has_run);
}

}  // namespace whiteout::test
