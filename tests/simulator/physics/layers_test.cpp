#include <rapidcheck.h>

#include <numbers>
#include <opencv2/core.hpp>

#include "core/random.h"
#include "simulator/physics/exposure.h"
#include "simulator/physics/stability.h"
#include "support/fixtures.h"
#include "surfaces/relief.h"

namespace whiteout::test {
namespace {

const cv::Rect kTableTop(20, 20, 20, 20);

// 2 m square and 1 m high, on 6 m of floor.
HeightLayers table_scene() {
  const cv::Size size(60, 60);
  HeightLayers scene{
      0.1F, {}, {{cv::Mat1f(size, 0.0F), {}}, {cv::Mat1f(size, kNoSurface), cv::Mat1f(size, 0.95F)}}};
  scene.layers[1].top_m(kTableTop) = 1;
  return scene;
}

double total_of(const LayerMaps& depth_m) {
  double total = 0;
  for (const cv::Mat1f& map : depth_m) total += cv::sum(map)[0];
  return total;
}

}  // namespace

TEST(Exposure, ATableSheltersItsFootprintShiftedByTheWind) {
  const LayerMaps reached = exposure(table_scene(), std::array{cv::Point2f(0.4F, 0)});
  cv::Mat1f expected(60, 60, 1.0F);
  expected(kTableTop + cv::Point(4, 0)) = 0;
  EXPECT_EQ(largest_difference(reached[0], expected), 0);
  EXPECT_FLOAT_EQ(static_cast<float>(cv::sum(reached[1])[0]), 400);
}

// Under a straight edge at height h, the share of a disc of slants of radius r that passes at offset d is a
// circular segment's.
TEST(Exposure, TheShadowsEdgeIsAsSoftAsTheClosedForm) {
  const LayerMaps reached = exposure(table_scene(), slants_round({}, 0.6F, 400));
  for (int x = 13; x < 28; ++x) {
    const double t = std::clamp((19.5 - x) * 0.1 / 0.6, -1.0, 1.0);
    EXPECT_NEAR(reached[0](30, x), 0.5 + (t * std::sqrt(1 - t * t) + std::asin(t)) / std::numbers::pi, 0.03)
        << x;
  }
  // What the table catches, the floor lacks.
  EXPECT_NEAR(total_of(reached), 3600, 15);
}

TEST(Exposure, ACrownLetsItsShareThrough) {
  HeightLayers scene = table_scene();
  scene.layers[1].opacity = 0.7F;
  EXPECT_NEAR(exposure(scene, slants_round({}, 0.2F, 8))[0](30, 30), 0.3, 1e-6);
}

TEST(Stability, AHeapBecomesAPyramidAtTheAngleOfRepose) {
  HeightLayers scene = table_scene();
  scene.layers.pop_back();
  LayerMaps depth_m{cv::Mat1f(60, 60, 0.0F)};
  depth_m[0](30, 30) = 100;  // 1 m3
  settle(scene, kReposeSlope, depth_m);
  // Slopes are limited in eight directions, so the base is an octagon of area 2 sqrt(2) (h / slope)^2.
  // No stable heap is higher, and one that slides in lumps comes to rest a little flatter.
  const double highest = std::cbrt(3 / std::sqrt(8.0) * kReposeSlope * kReposeSlope);
  EXPECT_THAT(cv::norm(depth_m[0], cv::NORM_INF) / highest,
              testing::AllOf(testing::Gt(0.9), testing::Lt(1.01)));
}

TEST(Stability, WhatSlidesOffATableLandsBesideIt) {
  const HeightLayers scene = table_scene();
  LayerMaps depth_m{cv::Mat1f(60, 60, 0.0F), cv::Mat1f(60, 60, 0.0F)};
  depth_m[1](kTableTop) = 0.3F;
  settle(scene, kReposeSlope, depth_m);
  EXPECT_NEAR(depth_m[1](30, 20), 0.1 * kReposeSlope, 0.003);
  EXPECT_NEAR(depth_m[1](30, 30), 0.3, 1e-6);
  EXPECT_GT(depth_m[0](30, 19), 0.1);
  EXPECT_EQ(depth_m[0](30, 30), 0);
  EXPECT_NEAR(total_of(depth_m), 120, 1e-3);
}

TEST(Stability, AnyGroundKeepsItsMassAndNoSlopeBeyondRepose) {
  EXPECT_TRUE(rc::check([] {
    const cv::Size size(*rc::gen::inRange(1, 16), *rc::gen::inRange(1, 16));
    Random random(*rc::gen::arbitrary<std::uint64_t>());
    HeightLayers scene{0.1F, {}, {{cv::Mat1f(size), {}}}};
    LayerMaps depth_m{cv::Mat1f(size)};
    for (float& top : scene.layers[0].top_m) top = random.uniform(0, 0.12F);
    for (float& depth : depth_m[0]) depth = std::max(0.0F, random.uniform(-1, 1));
    const double before = total_of(depth_m);
    settle(scene, kReposeSlope, depth_m);
    RC_ASSERT(std::abs(total_of(depth_m) - before) <= 1e-5 * before);
    const cv::Mat1f surface = scene.layers[0].top_m + depth_m[0];
    for (int i = 0; i < size.area(); ++i) {
      const cv::Point at(i % size.width, i / size.width);
      RC_ASSERT(depth_m[0](at) >= 0);
      for (const cv::Point to :
           {at + cv::Point(1, 0), at - cv::Point(1, 0), at + cv::Point(0, 1), at - cv::Point(0, 1)}) {
        if (depth_m[0](at) > 0 && to.inside({{}, size}))
          RC_ASSERT(surface(at) - surface(to) < 0.1 * kReposeSlope + 1.01 * kSettledWithinM);
      }
    }
  }));
}

TEST(Relief, IsTheSameForManyPlacesAtOnce) {
  constexpr int kCount = 150;
  cv::Mat1f rows(5, kCount);
  cv::RNG(1).fill(rows, cv::RNG::UNIFORM, -20, 20);
  for (int i = 0; i < kCount; ++i) rows(2, i) = std::exp2(rows(2, i) / 4 - 4);
  relief_at(kCount, {rows[0], rows[1], rows[2], 4}, rows[3], rows[4]);
  for (int i = 0; i < kCount; ++i) {
    const Relief one = relief_at({rows(0, i) / 4, rows(1, i) / 4}, rows(2, i) / 4);
    EXPECT_EQ(rows(3, i), one.height);
    EXPECT_EQ(rows(4, i), one.slope);
  }
}

TEST(Relief, RepeatsAndFadesWithTheFootprint) {
  EXPECT_NEAR(relief_at({0.25F, 0.5F}, 0).height, relief_at({3.25F, -1.5F}, 0).height, 1e-4);
  Random random(1);
  std::array<double, 2> squares{};
  for (int i = 0; i < 2000; ++i) {
    const cv::Point2f at(random.uniform(), random.uniform());
    squares[0] += std::pow(relief_at(at, 0).height, 2) / 2000;
    squares[1] += std::pow(relief_at(at, 1).height, 2);
  }
  EXPECT_NEAR(squares[0], 1, 0.4);
  EXPECT_EQ(squares[1], 0);
}

}  // namespace whiteout::test
