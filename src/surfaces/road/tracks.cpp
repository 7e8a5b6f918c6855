#include "surfaces/road/tracks.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <opencv2/imgproc.hpp>
#include <span>

#include "core/numeric.h"
#include "core/parallel.h"
#include "core/random.h"
#include "core/wide_loops.h"
#include "surfaces/relief.h"

namespace whiteout {
namespace {

constexpr float kLaneM = 3.2F;
constexpr float kTreadCellM = 0.0125F;
constexpr int kCells = 1024;                      // across the road
constexpr std::array kMeltByTraffic{0.3F, 0.4F};  // of the snow that one tyre passes over

struct Pass {
  struct Wave {
    Eigen::Vector2f rad_per_m;
    float phase_rad;
    float height_m;
  };

  float left_m;
  float half_track_m;
  int tyre_cells;
  int rib_cells;  // from groove to groove of its tread
  float weight;
  float freshness;  // snow and other wheels blur an old track
  std::array<Wave, 2> waves;
};

Pass::Wave random_wave(Random& random, float height_m) {
  // Whole numbers of waves fit into the world's repeat.
  Eigen::Vector2f turns;
  turns.x() = static_cast<float>(1 + random.below(2));
  turns.y() = static_cast<float>(random.below(5) - 2);
  if (random.below(2) == 0) turns.reverseInPlace();
  return {2 * std::numbers::pi_v<float> / kRepeatM * turns, random.uniform(0, 2 * std::numbers::pi_v<float>),
          height_m * random.uniform(0.3F, 1)};
}

std::vector<Pass> passes_of(double traffic, std::uint64_t key) {
  constexpr std::array kPassesByTraffic{3.0F, 24.0F};  // in each lane
  constexpr float kAsideM = 0.22F;
  constexpr float kWanderM = 0.3F;
  constexpr float kStrayM = 1.1F;
  constexpr int kOneStraysIn = 8;  // it overtakes, or pulls in
  constexpr std::array kHalfTrackM{0.72F, 0.86F};
  constexpr std::array kTyreCells{14, 22};
  constexpr std::array kRibCells{4, 7};
  constexpr float kFreshnessLeft = 0.6F;  // after each further vehicle
  std::vector<Pass> passes;
  const int count = cvRound(lerp(kPassesByTraffic[0], kPassesByTraffic[1], static_cast<float>(traffic)));
  for (const int lane : {-1, 1, 0}) {
    Random random(hash_of(key, lane));
    const Pass::Wave ruts = random_wave(random, kWanderM);  // drivers follow those before them
    for (int i = 0; i < count; ++i) {
      const bool strays = i % kOneStraysIn == 2;
      const float aside_m = random.uniform(-kAsideM, kAsideM);
      passes.push_back(
          {.left_m = kLaneM * static_cast<float>(lane) + aside_m + random.uniform(-kAsideM, kAsideM),
           .half_track_m = random.uniform(kHalfTrackM[0], kHalfTrackM[1]),
           .tyre_cells = kTyreCells[0] + random.below(kTyreCells[1] - kTyreCells[0]),
           .rib_cells = kRibCells[0] + random.below(kRibCells[1] - kRibCells[0]),
           .weight = random.uniform(0.5F, 1.5F) * (strays ? 0.5F : 1),
           .freshness = std::pow(kFreshnessLeft, static_cast<float>(count - 1 - i)),
           .waves = {ruts, random_wave(random, strays ? kStrayM : kWanderM)}});
    }
  }
  return passes;
}

// What one tyre does across its way: how hard it presses, and the relief that it leaves. That is a rut with
// grooves, and a ridge on each side.
std::vector<cv::Vec2f> imprint_of(const Pass& pass) {
  constexpr int kRidgeCells = 4;
  constexpr int kMarginCells = 12;
  // Each is the pressure and the relief.
  const cv::Vec2f ridge(0, 0.8F);
  const cv::Vec2f wall(pass.weight, -1);
  const cv::Vec2f groove(0.3F * pass.weight, 0.5F);
  const cv::Vec2f rib(pass.weight, -0.3F);
  constexpr std::array kBlurByFreshness{5.0F, 0.4F};  // in cells
  cv::Mat2f cells = cv::Mat2f::zeros(1, pass.tyre_cells + 2 * kMarginCells);
  for (int i = -kRidgeCells; i < pass.tyre_cells + kRidgeCells; ++i) {
    const int from_edge = std::min(i, pass.tyre_cells - 1 - i);
    const bool is_groove = i % pass.rib_cells == pass.rib_cells - 1;
    cells(kMarginCells + i) = from_edge < 0 ? ridge : from_edge < 2 ? wall : is_groove ? groove : rib;
  }
  cv::GaussianBlur(cells, cells, {2 * kMarginCells + 1, 1},
                   lerp(kBlurByFreshness[0], kBlurByFreshness[1], pass.freshness), 0, cv::BORDER_CONSTANT);
  return cells;
}

void press(std::span<const cv::Vec2f> imprint, float left_m, float strength, std::span<cv::Vec2f> cells) {
  const auto size = static_cast<int>(imprint.size());
  const int first = cvRound(left_m / kTreadCellM) + (kCells - size) / 2;
  if (first < 0 || first + size > kCells) return;
  for (int i = 0; i < size; ++i) {
    cv::Vec2f& cell = cells[first + i];
    constexpr float kFlattened = 0.6F;  // of the relief that earlier ones left
    cell = {cell[0] + strength * imprint[i][0], cell[1] * (1 - kFlattened * imprint[i][0]) + imprint[i][1]};
  }
}

}  // namespace

Tracks::Tracks(const Course& course, const Eigen::Isometry3f& world_from_own, const CoverOptions& cover,
               std::uint64_t key)
    : is_ploughed_(cover.road == Road::kCleared),
      depth_m_(static_cast<float>(cover.depth_cm / 100)),
      melt_(lerp(kMeltByTraffic[0], kMeltByTraffic[1], static_cast<float>(cover.traffic))),
      sums_(static_cast<int>(course.stations().size()), kCells + 1) {
  constexpr float kJudderM = 0.012F;
  constexpr float kGripDeviation = 0.5F;
  const cv::Point2f apart_m(7, 9);  // at which each tyre reads the noise
  const std::vector<Pass> passes = passes_of(cover.traffic, key);
  std::vector<std::vector<cv::Vec2f>> imprints;
  std::ranges::transform(passes, std::back_inserter(imprints), imprint_of);
  parallel_rows(sums_.rows, [&](int first, int end) {
    for (int row = first; row < end; ++row) {
      const Eigen::Vector2f& station = course.stations()[row];
      const Eigen::Vector2f world = (world_from_own * Eigen::Vector3f(station.x(), station.y(), 0)).head<2>();
      const std::span cells(sums_[row], kCells + 1);
      std::ranges::fill(cells, cv::Vec2f());
      for (std::size_t i = 0; i < passes.size(); ++i) {
        const Pass& pass = passes[i];
        float left_m = pass.left_m;
        for (const Pass::Wave& wave : pass.waves)
          left_m += wave.height_m * std::sin(wave.rad_per_m.dot(world) + wave.phase_rad);
        for (const float side : {-1.0F, 1.0F}) {
          // Snow sticks to a tyre in one place, and is thrown off in the next.
          const Relief grip = relief_at(
              cv::Point2f(world.x() + apart_m.x * static_cast<float>(i), world.y() + apart_m.y * side) /
                  kRepeatM,
              1 / kRepeatM);
          press(imprints[i], left_m + side * pass.half_track_m + kJudderM * grip.slope,
                std::max(0.0F, 1 + kGripDeviation * grip.height), cells.subspan(1));
        }
      }
      std::partial_sum(cells.begin(), cells.end(), cells.begin());
    }
  });
}

Wear Tracks::at(Course::Place place, float footprint_m, float inside_m, float clods) const {
  constexpr float kRaggedRutM = 0.018F;
  constexpr float kRaggedEdgeM = 0.06F;
  constexpr Smoothstep kOnRoadM{0, 0.45F};
  constexpr Smoothstep kPloughedM{0.1F, 1};
  constexpr float kWornByPlough = 3.5F;
  constexpr Smoothstep kWornBare{0.25F, 1.7F};
  constexpr float kPatchiness = 0.5F;
  constexpr float kPassesToSlush = 1.2F;
  constexpr Smoothstep kSplashedM{-0.5F, 0.1F};  // wheels grey the whole road, and the near side of its bank
  constexpr float kTreadContrast = 0.07F;
  constexpr Smoothstep kUpBankM{-1.4F, -0.55F};
  constexpr Smoothstep kDownBankM{0.25F, -0.5F};
  constexpr std::array kBankByPlough{0.6F, 1.2F};  // over the snow's depth
  constexpr float kHighestBankM = 0.35F;
  constexpr float kClodsOfBank = 0.13F;
  constexpr float kPackedM = 0.025F;  // traffic keeps a road's snow down to this, and a part of the rest
  constexpr float kPackedOfRest = 0.15F;
  const int row = std::min(static_cast<int>(place.station), sums_.rows - 2);
  const float ahead = place.station - static_cast<float>(row);
  const int width = 1 + static_cast<int>(footprint_m * (1 / kTreadCellM));
  const float middle =
      (place.left_m + kRaggedRutM * clods) * (1 / kTreadCellM) + static_cast<float>(kCells - width + 1) / 2;
  const int from = static_cast<int>(std::clamp(middle, 0.0F, float{kCells}));
  const int to = std::min(from + width, kCells);
  const cv::Vec2f near = sums_(row, to) - sums_(row, from);
  const cv::Vec2f mean =
      (near + ahead * (sums_(row + 1, to) - sums_(row + 1, from) - near)) * (1 / static_cast<float>(width));

  const float ragged_m = inside_m + kRaggedEdgeM * clods;
  const float on_road = kOnRoadM(ragged_m);
  const float passed = on_road * mean[0];
  const float worn = passed * melt_ + (is_ploughed_ ? kWornByPlough * kPloughedM(ragged_m) : 0);
  const float bare = kWornBare(worn * (1 + kPatchiness * clods));
  const float pressed = passed / (passed + kPassesToSlush);
  const float packed_m =
      lerp(std::min(depth_m_, kPackedM), depth_m_, kPackedOfRest) * (1 - pressed) * (1 - bare);
  const float bank_m = std::min(kBankByPlough[is_ploughed_ ? 1 : 0] * depth_m_, kHighestBankM) *
                       kUpBankM(inside_m) * kDownBankM(ragged_m) * (1 + kClodsOfBank * clods);
  return {.bare = bare,
          .slush = std::clamp((melt_ * kSplashedM(ragged_m) + pressed) * (1 + kPatchiness / 2 * clods), 0.0F,
                              1.0F),
          .relief = 1 + on_road * kTreadContrast * mean[1],
          .depth_m = lerp(depth_m_, packed_m, on_road) + bank_m};
}

}  // namespace whiteout
