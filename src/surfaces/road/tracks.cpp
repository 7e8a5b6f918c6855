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

WHITEOUT_WIDE_LOOPS void press(std::span<const cv::Vec2f> imprint, float left_m, float strength,
                               std::span<cv::Vec2f> cells) {
  const auto size = static_cast<int>(imprint.size());
  const int first = cvRound(left_m / kTreadCellM) + (kCells - size) / 2;
  if (first < 0 || first + size > kCells) return;
  for (int i = 0; i < size; ++i) {
    cv::Vec2f& cell = cells[first + i];
    constexpr float kFlattened = 0.6F;  // of the relief that earlier ones left
    cell = {cell[0] + strength * imprint[i][0], cell[1] * (1 - kFlattened * imprint[i][0]) + imprint[i][1]};
  }
}

// The means of the tyres that have passed, and of their relief.
WHITEOUT_WIDE_LOOPS void read_ruts(int count, const cv::Mat2f& sums, RoadPlaces at, float* __restrict passed,
                                   float* __restrict relief) {
  constexpr float kRaggedRutM = 0.018F;
  constexpr int kRun = 64;
  const int last_row = sums.rows - 2;
  std::array<int, kRun> firsts;
  std::array<int, kRun> ends;
  std::array<std::array<float, kRun>, 2> weights;  // of the two stations
  for (int left = 0; left < count; left += kRun) {
    const int run = std::min(kRun, count - left);
    for (int i = 0, x = left; i < run; ++i, ++x) {
      const int row = std::min(static_cast<int>(at.station[x]), last_row);
      const int width = 1 + static_cast<int>(at.footprint_m[x] * (1 / kTreadCellM));
      const float middle = (at.left_m[x] + kRaggedRutM * at.clods[x]) * (1 / kTreadCellM) +
                           static_cast<float>(kCells - width + 1) / 2;
      const int from = std::min(std::max(static_cast<int>(middle), 0), kCells);
      firsts[i] = row * (kCells + 1) + from;
      ends[i] = row * (kCells + 1) + std::min(from + width, kCells);
      weights[1][i] = (at.station[x] - static_cast<float>(row)) / static_cast<float>(width);
      weights[0][i] = 1 / static_cast<float>(width) - weights[1][i];
    }
    const cv::Vec2f* const near = sums[0];
    const cv::Vec2f* const far = sums[1];
    for (int i = 0; i < run; ++i) {
      const cv::Vec2f mean =
          weights[0][i] * (near[ends[i]] - near[firsts[i]]) + weights[1][i] * (far[ends[i]] - far[firsts[i]]);
      passed[left + i] = mean[0];
      relief[left + i] = mean[1];
    }
  }
}

// `wear.bare` and `wear.relief` come with those means.
WHITEOUT_WIDE_LOOPS void wear_snow(int count, Tracks::Traffic traffic, RoadPlaces at, Wear wear) {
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
  const float by_plough = traffic.is_ploughed ? kWornByPlough : 0;
  const float packed_m = lerp(std::min(traffic.depth_m, kPackedM), traffic.depth_m, kPackedOfRest);
  const float bank_m = std::min(kBankByPlough[traffic.is_ploughed ? 1 : 0] * traffic.depth_m, kHighestBankM);
  for (int i = 0; i < count; ++i) {
    const float clods = at.clods[i];
    const float ragged_m = at.inside_m[i] + kRaggedEdgeM * clods;
    const float on_road = kOnRoadM(ragged_m);
    const float passed = on_road * wear.bare[i];
    const float worn = passed * traffic.melt + by_plough * kPloughedM(ragged_m);
    const float bare = kWornBare(worn * (1 + kPatchiness * clods));
    const float pressed = passed / (passed + kPassesToSlush);
    wear.bare[i] = bare;
    wear.slush[i] =
        wide::clamp(0, 1, (traffic.melt * kSplashedM(ragged_m) + pressed) * (1 + kPatchiness / 2 * clods));
    wear.relief[i] = 1 + on_road * kTreadContrast * wear.relief[i];
    wear.depth_m[i] = lerp(traffic.depth_m, packed_m * (1 - pressed) * (1 - bare), on_road) +
                      bank_m * kUpBankM(at.inside_m[i]) * kDownBankM(ragged_m) * (1 + kClodsOfBank * clods);
  }
}

}  // namespace

Tracks::Tracks(const Course& course, const Eigen::Isometry3f& world_from_own, const CoverOptions& cover,
               std::uint64_t key, float from_x_m)
    : traffic_{cover.road == Road::kCleared, static_cast<float>(cover.depth_cm / 100),
               lerp(kMeltByTraffic[0], kMeltByTraffic[1], static_cast<float>(cover.traffic))},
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
      if (station.x() < from_x_m) continue;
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

void Tracks::wear_at(int count, const RoadPlaces& places, const Wear& wear) const {
  read_ruts(count, sums_, places, wear.bare, wear.relief);
  wear_snow(count, traffic_, places, wear);
}

}  // namespace whiteout
