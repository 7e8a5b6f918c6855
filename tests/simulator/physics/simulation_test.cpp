#include "simulator/physics/simulation.h"

#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "simulator/physics/solids.h"
#include "simulator/physics/stability.h"
#include "support/fixtures.h"

namespace whiteout::sim {
namespace {

const Device kCpu = choose_device(Compute::kCpu);

// Its top and bottom, which is all that the layers look at.
Solid slab(const Box& box) {
  Solid solid;
  for (const float z : {box.low.z, box.high.z}) {
    solid.push_back({{{box.low.x, box.low.y, z}, {box.high.x, box.low.y, z}, {box.high.x, box.high.y, z}}});
    solid.push_back({{{box.low.x, box.low.y, z}, {box.low.x, box.high.y, z}, {box.high.x, box.high.y, z}}});
  }
  return solid;
}

// 16 by 8 m, in cells of 25 cm.
Site yard(const std::vector<Box>& boxes = {}) {
  Site site{.domain = {{}, {16, 8, 8}},
            .layers = {0.25F, {0.125F, 0.125F}, {{cv::Mat1f(32, 64, 0.0F), {}}}},
            .boxes = boxes};
  std::vector<Solid> solids;
  std::ranges::transform(boxes, std::back_inserter(solids), slab);
  add_layers(solids, site.layers);
  return site;
}

Shot shot_from(const Eigen::Vector3d& place, double focal_px = 300) {
  Shot shot{.camera = {focal_px, focal_px, 159.5, 89.5}, .size = {320, 180}};
  shot.world_from_camera.translation() = place;
  return shot;
}

struct SimResult {
  cv::Mat1f snow_m;
  std::vector<float> values;  // of the wind, and then of the flakes seen
};

SimResult run_everything(Device device, double seconds) {
  Site site = yard({{{6, 3, 0}, {8, 5, 2}}});
  site.sources = {
      {.emitter = {SourceShape::kSphere, {{3, 3, 1}, {4, 4, 2}}, {2, 0, 1}, 1, 0.5F}, .particles = 3000}};
  Simulation simulation(device, {.particles = 40'000, .time_lapse = 300}, site,
                        {.snow = {.rate_mm_per_h = 3, .wind_m_per_s = {8, 1, 0}}, .cover = {5}});
  simulation.aim(shot_from({1, 4, 1.5}));
  simulation.advance(seconds);
  SimResult outcome{simulation.snow_depth_m()[0], {}};
  for (const Vec4& air : simulation.wind().state().centres) outcome.values.push_back(air.x);
  for (const SeenFlake& flake : simulation.look(shot_from({1, 4, 1.5})).flakes)
    outcome.values.push_back(flake.position_m.x);
  return outcome;
}

ParticleSystem thrown_from(const Emitter& emitter, float fall_speed, int steps, float dt_s,
                           const Obstacles& world = {}, int count = 24) {
  const Wind wind(kCpu, {{{8, 8, 8}}, {}, 1}, {});
  ParticleSystem system(kCpu, count, 1, emitter, fall_speed, {});
  for (int i = 0; i < steps; ++i)
    system.step({.dt_s = dt_s, .number = static_cast<std::uint64_t>(i)}, wind.view(), world, 0);
  return system;
}

}  // namespace

TEST(Particles, ReachTerminalVelocityAtAnyStep) {
  const Wind wind(kCpu, {{{8, 8, 8}}, {}, 1}, {4, 0, 0});
  for (const float dt_s : {0.01F, 0.05F, 1.0F, 20.0F}) {
    ParticleSystem system(kCpu, 1, 1, {.box = {{}, {1e3F, 1e3F, 1e3F}}}, 1.2F, {30, 0, 20});
    for (int i = 0; i < static_cast<int>(3 / dt_s) + 5; ++i) system.step({.dt_s = dt_s}, wind.view(), {}, 0);
    EXPECT_LT(length(system.velocities_m_per_s()[0] - Vec3{4, 0, -1.2F}), 1e-3) << dt_s;
  }
}

TEST(Particles, FallFromRestAsTheClosedFormSays) {
  const Wind wind(kCpu, {{{8, 8, 8}}, {}, 1}, {});
  ParticleSystem system(kCpu, 1, 1, {.box = {{}, {1e3F, 1e3F, 1e3F}}}, 2, {0, 0, 2});
  for (int i = 0; i < 200; ++i) system.step({.dt_s = 1e-3F}, wind.view(), {}, 0);
  EXPECT_NEAR(system.velocities_m_per_s()[0].z, -2 * std::tanh(kGravity * 0.2 / 2), 0.005);
}

TEST(Particles, EachSourceHasItsShape) {
  const auto births = [](SourceShape shape, Vec3 high) {
    return thrown_from({shape, {{}, high}, {}, 0, 1e-4F}, 1, 1, 2e-4F, {}, 10'000).positions_m();
  };
  for (const Vec3 p : births(SourceShape::kPoint, {})) EXPECT_EQ(length(p), 0);
  for (const Vec3 p : births(SourceShape::kLine, {2, -4, 0})) EXPECT_NEAR(p.y, -2 * p.x, 1e-5);
  Vec3 sum;
  for (const Vec3 p : births(SourceShape::kSphere, {2, 2, 2})) EXPECT_LE(length(p - Vec3{1, 1, 1}), 1);
  for (const Vec3 p : births(SourceShape::kPlane, {2, 4, 0})) sum = sum + p;
  EXPECT_LT(length(1e-4F * sum - Vec3{1, 2, 0}), 0.15);
}

TEST(Particles, BounceOffTheSideOfABox) {
  const Box wall{{1, -50, -50}, {3, 50, 50}};
  const ParticleSystem system = thrown_from({SourceShape::kPoint, {}, {5, 0, 0}, 0, 1}, 1e3F, 99, 0.01F,
                                            {.bounds = wall, .boxes = &wall, .box_count = 1});
  for (const Vec3 p : system.positions_m()) EXPECT_LT(p.x, 1);
  EXPECT_NEAR(system.velocities_m_per_s().back().x, -2.5, 0.01);
}

TEST(Simulation, TheGroundGetsTheSnowRate) {
  for (const double wind : {0.0, 7.0}) {
    Simulation simulation({.particles = 40'000, .wind_cell_m = 1, .time_lapse = 360}, yard(),
                          {.snow = {.rate_mm_per_h = 4, .wind_m_per_s = {wind, 0, 0}}});
    simulation.advance(10);
    // An hour of 4 mm of water, at a tenth of its density.
    EXPECT_NEAR(cv::mean(simulation.snow_depth_m()[0])[0], 0.04, 0.001) << wind;
  }
}

TEST(Simulation, SnowDriftsIntoTheLeeAndNoneIsLost) {
  Site site = yard({{{5, 2.5, 0}, {6.5, 5.5, 2}}});
  site.snow_m = cv::Mat1f(32, 64, 0.2F).setTo(0, site.layers.layers[1].top_m > 0);
  Simulation simulation({.gusts = 0, .time_lapse = 200}, site, {.snow = {.wind_m_per_s = {9, 0, 0}}});
  simulation.advance(6);
  const cv::Mat1f snow_m = simulation.snow_depth_m()[0];
  EXPECT_NEAR(cv::sum(snow_m)[0] / cv::sum(site.snow_m)[0], 1, 1e-4);
  EXPECT_GT(cv::norm(snow_m(cv::Rect(10, 14, 10, 4)), cv::NORM_INF), 0.26) << "a drift before it";
  EXPECT_GT(cv::mean(snow_m(cv::Rect(27, 8, 8, 16)))[0], 0.2) << "and in its lee";
  EXPECT_LT(snow_m(7, 19), 0.17) << "scoured at its corner";
}

TEST(Snowpack, AHeapSlidesToReposeAndKeepsItsMass) {
  cv::Mat1f heap(21, 21, 0.0F);
  heap(1, 10) = 6;
  Snowpack pack(kCpu, {21, 21, 0, 0, 0.1F}, cv::Mat1f(21, 21, 0.0F), heap);
  for (int i = 0; i < 600; ++i) pack.step();
  const cv::Mat1f snow_m = pack.depth_m();
  EXPECT_NEAR(cv::sum(snow_m)[0], 6, 1e-3);
  EXPECT_NEAR(cv::norm(snow_m.colRange(0, 20) - snow_m.colRange(1, 21), cv::NORM_INF), 0.1 * kReposeSlope,
              1e-3);
}

TEST(Simulation, ATableHasSnowOnItAndLessUnderIt) {
  Site site = yard({{{5, 2, 1.8F}, {11, 6, 2}}, {{5, 2, 0}, {5.5F, 2.5F, 1.9F}}});
  ASSERT_EQ(site.layers.layers.size(), 2);
  EXPECT_EQ(site.layers.layers[1].bottom_m(8, 20), 0);
  EXPECT_EQ(site.layers.layers[1].bottom_m(16, 32), 1.8F);
  Simulation simulation({.particles = 20'000, .time_lapse = 600}, site,
                        {.snow = {.rate_mm_per_h = 5, .wind_m_per_s = {}}, .cover = {5}});
  simulation.advance(6);
  const LayerMaps snow_m = simulation.snow_depth_m();
  EXPECT_NEAR(snow_m[1](16, 32), 0.1, 0.002);
  EXPECT_NEAR(cv::mean(snow_m[0].colRange(0, 12))[0], 0.1, 0.01);
  EXPECT_LT(snow_m[0](16, 32), 0.03);
  EXPECT_THAT(snow_m[0](16, 21), testing::AllOf(testing::Gt(0.02), testing::Lt(0.08)));
}

// The area that drawn flakes hide, and the undrawn extinction, make up the spectrum's.
TEST(Simulation, VisibilityFollowsTheRateForAnyNumberOfParticles) {
  for (const int particles : {0, 20'000, 400'000}) {
    Simulation simulation({.particles = particles, .wind_cell_m = 4},
                          {.domain = {{-16, -16, -16}, {16, 16, 16}}}, {.snow = {.rate_mm_per_h = 2.5}});
    const Shot shot = shot_from({0, 0, 0}, 600);
    simulation.aim(shot);
    simulation.advance(0.3);
    const VisibleFlakes sighting = simulation.look(shot);
    constexpr double kFarM = 40;
    double depth = 0;
    for (const UndrawnSnow& rest : sighting.undrawn)
      depth += rest.extinction_per_m * std::max(0.0, kFarM - rest.start_m);
    for (const SeenFlake& flake : sighting.flakes) {
      const Vec3 p = flake.position_m;
      if (p.z > kWindscreenM && p.z < std::min<double>(kFarM, flake.reach_m) &&
          std::abs(p.x) * 600 < 160 * p.z && std::abs(p.y) * 600 < 90 * p.z)
        depth += CV_PI / 4 * std::pow(flake.diameter_m * 600 / p.z, 2) / shot.size.area();
    }
    EXPECT_NEAR(depth / (kFarM - kWindscreenM), 5.54e-3, particles == 0 ? 3e-4 : 2e-4) << particles;
    EXPECT_TRUE(std::ranges::is_sorted(sighting.flakes, [](const auto& a, const auto& b) {
      return a.position_m.z > b.position_m.z + 2e-3;
    }));
    EXPECT_GE(std::ssize(sighting.flakes), particles / 100);
  }
}

TEST(Simulation, TenThousandStepsStayFinite) {
  Site site{.domain = {{}, {8, 8, 8}}, .layers = {1, {0.5F, 0.5F}, {{cv::Mat1f(8, 8, 0.0F), {}}}}};
  add_layers(std::vector<Solid>{slab({{3, 3, 0}, {5, 5, 3}})}, site.layers);
  Simulation simulation({.particles = 200, .wind_cell_m = 1, .gusts = 1, .time_lapse = 30}, site,
                        {.snow = {.rate_mm_per_h = 10, .wind_m_per_s = {15, 0, 0}}});
  simulation.aim(shot_from({1, 4, 2}));
  simulation.advance(10'000 * Simulation::kLongestStepS);
  EXPECT_TRUE(cv::checkRange(simulation.snow_depth_m()[0], true, nullptr, 0, 8));
  for (const Vec4& air : simulation.wind().state().centres) ASSERT_LT(length(air.xyz()), 100);
  for (const SeenFlake& flake : simulation.look(shot_from({1, 4, 2})).flakes)
    ASSERT_LT(length(flake.velocity_m_per_s), 100);
}

TEST(Simulation, IsTheSameForAnyThreadsAndInstructionSet) {
  SimResult first;
  with_threads(1, [&] { first = run_everything(Device::kPlain, 0.6); });
  for (const Device device : cpu_devices()) {
    with_threads(5, [&] {
      const SimResult other = run_everything(device, 0.6);
      EXPECT_EQ(test::largest_difference(first.snow_m, other.snow_m), 0);
      EXPECT_TRUE(first.values == other.values);
    });
  }
}

TEST(Simulation, CudaAgreesWithTheCpu) {
  if (choose_device(Compute::kAuto) != Device::kCuda)
    GTEST_SKIP() << test::error_of([] { choose_device(Compute::kCuda); });
  const SimResult cpu = run_everything(kCpu, 0.6);
  const SimResult cuda = run_everything(Device::kCuda, 0.6);
  EXPECT_LT(test::largest_difference(cpu.snow_m, cuda.snow_m), 1e-4);
  EXPECT_THAT(cuda.values, testing::Pointwise(testing::FloatNear(1e-3F), cpu.values));
}

}  // namespace whiteout::sim
