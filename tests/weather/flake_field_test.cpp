#include <rapidcheck.h>

#include <opencv2/core.hpp>

#include "support/fixtures.h"
#include "support/flakes.h"
#include "weather/flake_shapes.h"

namespace whiteout::test {

TEST(FlakeField, DrawsTheFlakesOverHalfAPixel) {
  const Shot shot{.camera = {721.5, 721.5, 609.6, 172.9}, .size = {1242, 375}};
  const auto seen = std::ranges::count_if(all_flakes({.snow = {.rate_mm_per_h = 2.5}}, shot),
                                          [&](const auto& f) { return f.second.is_seen(shot); });
  // Each flake is seen in a pyramid out to 2 f D, and the mean of D^3 follows from the spectrum.
  const double mean_cube_m3 =
      1e-9 * std::tgamma(5.5) / std::pow(2.29 * std::pow(2.5, -0.45), 4.5) / std::pow(0.17, 1.5);
  EXPECT_NEAR(static_cast<double>(seen) / (697 * 1242 * 375 * 721.5 * 8 * mean_cube_m3 / 3), 1, 0.04);
}

TEST(FlakeField, SizesAndCountsFollowTheSpectrum) {
  // A long lens draws every size out to 1.5 m, so the flakes there are a fair sample.
  const Shot shot{.camera = {5000, 5000, 3999.5, 3999.5}, .size = {8000, 8000}};
  const Weather weather{.snow = {.rate_mm_per_h = 1}, .min_flake_px = 0.5};
  std::vector<double> melted_mm;
  const FlakeField field(weather.precipitation(), shot);
  std::vector<CellRun> near;
  for (CellRun run : field.cells()) {
    run.count = static_cast<int>(std::min<std::int64_t>(run.count, 12 - run.first[0]));
    if (run.count > 0) near.push_back(run);
  }
  field.for_each_batch(near, [&](const FlakeBatch& batch) {
    for (int i = 0; i < batch.count; ++i) {
      const float z = batch.position_m[2][i];
      if (z < 0.5F || z > 1.5F || std::abs(batch.position_m[0][i]) > 0.8F * z ||
          std::abs(batch.position_m[1][i]) > 0.8F * z)
        continue;
      const double mm = 1000.0 * batch.diameter_m[i];
      melted_mm.push_back(std::min(mm, std::cbrt(0.17 * mm * mm)));
    }
  });
  const double volume_m3 = 1.6 * 1.6 * (1.5 * 1.5 * 1.5 - 0.125) / 3;
  const auto count = static_cast<double>(melted_mm.size());
  EXPECT_NEAR(count, 1092 * volume_m3, 3 * std::sqrt(count));

  std::ranges::sort(melted_mm);
  double distance = 0;
  for (std::size_t i = 0; i < melted_mm.size(); ++i) {
    distance =
        std::max(distance, std::abs(1 - std::exp(-2.29 * melted_mm[i]) - static_cast<double>(i) / count));
  }
  EXPECT_LT(distance, 1.63 / std::sqrt(count));  // Kolmogorov-Smirnov at 1%
}

TEST(FlakeField, AnyTwoCamerasSeeTheSameFlakes) {
  EXPECT_TRUE(rc::check([] {
    const auto number = [](int low, int high) {
      return *rc::gen::resize(100, rc::gen::inRange(100 * low, 100 * high)) / 100.0;
    };
    const Weather weather{.snow = {.rate_mm_per_h = 1,
                                   .wind_m_per_s = {number(-9, 9), number(-9, 9), 0},
                                   .turbulence_m_per_s = number(0, 1)},
                          .seed = *rc::gen::arbitrary<std::uint64_t>()};
    Shot left = small_shot();
    left.time_s = number(0, 5000);
    left.world_from_camera = Eigen::Translation3d(number(-9000, 9000), number(-9000, 9000), 2) *
                             Eigen::AngleAxisd(number(-3, 3), Eigen::Vector3d::UnitZ()) *
                             forward_camera(number(-1, 1));
    Shot right = left;
    const Eigen::Isometry3d left_from_right =
        Eigen::Translation3d(0.1, 0, -0.2) * Eigen::AngleAxisd(0.1, Eigen::Vector3d::UnitY());
    right.world_from_camera = left.world_from_camera * left_from_right;
    const Flakes others = all_flakes(weather, right);
    int shared = 0;
    for (auto [name, flake] : all_flakes(weather, left)) {
      flake.position_m = left_from_right.inverse() * flake.position_m;
      if (!flake.is_seen(right)) continue;
      RC_ASSERT(others.contains(name));
      RC_ASSERT((others.at(name).position_m - flake.position_m).norm() < 1e-4);
      ++shared;
    }
    RC_ASSERT(shared > 50);
  }));
}

TEST(FlakeField, FlakesMoveAsTheirVelocitySays) {
  const Weather weather{.snow = {.rate_mm_per_h = 2, .fall_speed_m_per_s = 1, .wind_m_per_s = {3, 2, 0}}};
  Shot now = small_shot();
  now.time_s = 3600;
  now.velocity_m_per_s = {10, 0, 0};
  Shot later = now;
  later.time_s += 0.01;
  later.world_from_camera.pretranslate(0.01 * now.velocity_m_per_s);
  const Flakes moved = all_flakes(weather, later);
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  int count = 0;
  for (const auto& [name, flake] : all_flakes(weather, now)) {
    if (!moved.contains(name)) continue;
    ASSERT_LT((moved.at(name).position_m - flake.position_m - 0.01 * flake.velocity_m_per_s).norm(), 5e-4);
    sum += flake.velocity_m_per_s;
    ++count;
  }
  // To the left, down, and towards the camera.
  EXPECT_LT((sum / count - Eigen::Vector3d(-2, 1, -7)).norm(), 0.02);
}

TEST(FlakeField, IsTheSameOnEveryInstructionSet) {
  const Weather weather{.snow = {.rate_mm_per_h = 2}};
  const Flakes expected = all_flakes(weather, small_shot());
  on_each_instruction_set([&] {
    for (const auto& [name, flake] : all_flakes(weather, small_shot()))
      ASSERT_EQ(flake.position_m, expected.at(name).position_m);
  });
}

TEST(FlakeShapes, SmallDryFlakesAreCrystalsThatTumble) {
  double area = 0;
  for (std::uint32_t key = 0; key < 1000; ++key) {
    const FlakeShape shape = flake_shape(key, 0.0009F, SnowType::kDry, 0);
    ASSERT_TRUE(shape.is_crystal);
    ASSERT_FALSE(flake_shape(key, 0.0009F, SnowType::kWet, 0).is_crystal);
    ASSERT_FALSE(flake_shape(key, 0.008F, SnowType::kDry, 0).is_crystal);
    ASSERT_FALSE(flake_shape(key, 0.0009F, SnowType::kDry, 0.1)
                     .world_from_flake.isApprox(shape.world_from_flake, 0.01F));
    const Silhouette seen = silhouette(shape, Eigen::Matrix3f::Identity(), 8);
    ASSERT_GT(cv::sum(seen.opacity)[0], 0);
    area += seen.relative_area / 1000;
  }
  EXPECT_NEAR(area, 1, 0.05);
}

}  // namespace whiteout::test
