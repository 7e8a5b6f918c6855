#include <gtest/gtest.h>

#include <numbers>
#include <opencv2/core.hpp>

#include "depth/car_search.h"
#include "depth/unframed.h"
#include "support/fixtures.h"

namespace whiteout::test {
namespace {

constexpr double kScannerHeightM = 1.65;

// A block on the road, along it, in the camera's axes.
struct Block {
  Eigen::AlignedBox3f bounds;
  float answering = 1;  // the share of beams that it returns

  Block(float left_m, float near_m, const Eigen::Vector3f& width_height_length_m, float lift_m = 0,
        float share = 1)
      : answering(share) {
    const Eigen::Vector3f corner(left_m, static_cast<float>(kScannerHeightM) - lift_m, near_m);
    bounds.extend(corner).extend(corner + width_height_length_m.cwiseProduct(Eigen::Vector3f(1, -1, 1)));
  }
};

// A body and a cabin, 1.7 by 1.5 by 4.2 m, that owe nothing to the shape which is fitted.
std::vector<Block> block_car(float left_m, float near_m, float answering) {
  return {{left_m, near_m, {1.7F, 0.7F, 4.2F}, 0.25F, answering},
          {left_m + 0.15F, near_m + 0.35F, {1.4F, 0.55F, 2.4F}, 0.95F, answering / 2}};
}

// From the camera's place, over a flat road that ends at a wall.
Returns scan_of(std::vector<Block> blocks, float ring_step = 0.007F) {
  blocks.push_back({-200, 45, {400, 10, 1}});
  blocks.push_back({-200, 0, {400, 1, 50}, -1});
  cv::RNG random(5);
  Returns returns;
  for (int ring = 0; ring < cvRound(0.45F / ring_step); ++ring) {
    for (int step = -380; step <= 380; ++step) {
      const float azimuth = 0.003F * static_cast<float>(step) + 1e-4F;
      const Eigen::Array3f ray(std::sin(azimuth), ring_step * static_cast<float>(ring) - 0.034F,
                               std::cos(azimuth));
      std::pair first(1e9F, 0.0F);
      for (const Block& block : blocks) {
        const Eigen::Array3f a = block.bounds.min().array() / ray;
        const Eigen::Array3f b = block.bounds.max().array() / ray;
        const float entry = a.min(b).maxCoeff();
        if (entry > 0 && entry < a.max(b).minCoeff()) first = std::min(first, {entry, block.answering});
      }
      if (random.uniform(0.0F, 1.0F) < first.second)
        returns.points.push_back(first.first * cv::Vec3f(ray.x(), ray.y(), ray.z()));
    }
  }
  return returns;
}

std::vector<ObjectBox> cars_in(const Returns& returns, const std::vector<ObjectBox>& known = {}) {
  const Grid grid = working_grid(cv::Mat3b(376, 1240, cv::Vec3b()), {720, 720, 620, 180});
  return add_cars(returns, grid, level_ground(grid.camera, kScannerHeightM, 0), known);
}

}  // namespace

TEST(CarSearch, FindsAPaleCarAndABlackOneInTheirPlaces) {
  for (const float answering : {1.0F, 0.08F}) {
    for (const cv::Point2f corner : {cv::Point2f(2, 4), {-4, 7}, {-0.8F, 9}, {2.2F, 1.5F}}) {
      SCOPED_TRACE(testing::Message() << answering << ' ' << corner);
      const std::vector<ObjectBox> cars = cars_in(scan_of(block_car(corner.x, corner.y, answering)));
      ASSERT_EQ(cars.size(), 1);
      const Eigen::Vector3f foot = cars[0].from_camera.inverse().translation();
      EXPECT_NEAR(foot.x(), corner.x + 0.85, 0.25);
      EXPECT_NEAR(foot.z(), corner.y + 2.1, 0.5);
      EXPECT_NEAR(kScannerHeightM - foot.y() + cars[0].size_m.z(), 1.5, 0.15);
    }
  }
}

TEST(CarSearch, TakesNoWallHedgeBinOrPuddleForACar) {
  const std::vector<Block> others{{3, 4, {0.3F, 1.4F, 12}},
                                  {3, 5, {1, 1.2F, 9}},
                                  {3, 6, {0.7F, 1.1F, 0.7F}},
                                  {-5, 6, {2.3F, 3, 4.5F}},
                                  {-1, 6, {2, 0.01F, 5}, 0, 0}};
  for (const Block& other : others) EXPECT_TRUE(cars_in(scan_of({other})).empty()) << other.bounds.sizes();
  EXPECT_TRUE(cars_in(scan_of({})).empty());
}

TEST(CarSearch, AWetRoadOrTheGapsBetweenFewRingsAreNoBlackCar) {
  const Block wet(-30, 1, {60, 0.01F, 43}, 0, 0);
  const Block puddle(1, 4, {5, 0.01F, 14}, 0, 0);
  for (const float near_m : {3.0F, 5.0F, 8.0F}) {
    for (const Eigen::Vector3f& size :
         {Eigen::Vector3f(0.7F, 1.1F, 0.7F), {0.4F, 1.7F, 0.3F}, {0.2F, 1, 1.8F}}) {
      SCOPED_TRACE(testing::Message() << near_m << ' ' << size.transpose());
      const Block thing(2, near_m, size);
      EXPECT_TRUE(cars_in(scan_of({thing, wet})).empty());
      EXPECT_TRUE(cars_in(scan_of({thing, puddle})).empty());
      EXPECT_TRUE(cars_in(scan_of({thing}, 0.035F)).empty());
    }
  }
}

TEST(CarSearch, AKnownCarIsNotFoundAgain) {
  const Returns returns = scan_of(block_car(2, 5, 0.3F));
  const std::vector<ObjectBox> cars = cars_in(returns);
  ASSERT_EQ(cars.size(), 1);
  EXPECT_EQ(cars_in(returns, cars).size(), 1);
}

TEST(CarSearch, AnyClutterGivesOnlyBoxesOfACarsSize) {
  cv::RNG random(11);
  for (int round = 0; round < 6; ++round) {
    std::vector<Block> blocks;
    const auto within = [&](float low, float high) { return random.uniform(low, high); };
    for (int i = 0; i < 8; ++i) {
      const Eigen::Matrix<float, 6, 1> v =
          Eigen::Matrix<float, 6, 1>::NullaryExpr([&] { return within(0, 1); });
      blocks.emplace_back(20 * v[0] - 10, 1 + 15 * v[1],
                          v.segment<3>(2).cwiseProduct(Eigen::Vector3f(2, 2, 5)), 0.2F, v[5]);
    }
    for (const ObjectBox& car : cars_in(scan_of(blocks))) {
      EXPECT_TRUE(car.from_camera.matrix().allFinite());
      EXPECT_TRUE((car.size_m.array() > Eigen::Array3f(1.2F, 1.1F, 0.7F)).all()) << car.size_m;
    }
  }
}

TEST(Unframed, AWindowStaysAndOpenAirGoes) {
  const cv::Rect car(10, 10, 100, 50);
  const cv::Rect window(20, 16, 30, 20);
  const cv::Rect air(75, 10, 35, 25);
  cv::Mat1b shape(70, 120, uchar{0});
  shape(car) = 255;
  const cv::Mat1f heard(shape.size(), 1.0F);
  cv::Mat1b is_own = shape.clone();
  is_own(window) = 0;
  EXPECT_EQ(cv::countNonZero(without_unframed(shape, is_own, heard, 40) != shape), 0);
  is_own(air) = 0;
  const cv::Mat1b trimmed = without_unframed(shape, is_own, heard, 40);
  EXPECT_EQ(cv::countNonZero(trimmed(window)), window.area());
  EXPECT_EQ(cv::countNonZero(trimmed(cv::Rect(82, 10, 28, 15))), 0);
}

TEST(Returns, TheSensorWasFurtherBackAsItSweptTheLeft) {
  const Returns returns{.mount = {0, 0, -0.3F}, .travel = {0.2F, 0.1F}};
  EXPECT_NEAR(returns.origin(-1).z(), -0.3 - 0.2 * std::numbers::pi / 4, 0.002);
  EXPECT_NEAR(returns.origin(1).z(), -0.3 + 0.1 * std::numbers::pi / 4, 0.002);
}

}  // namespace whiteout::test
