#include "cover/tracks.h"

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
#include "cover/relief.h"

namespace whiteout {
namespace {

constexpr float kLaneM = 3.2F;
constexpr float kTreadCellM = 0.0125F;
constexpr int kCells = 1024;  // across the road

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
  return {2 * std::numbers::pi_v<float> / kRepeatM * turns, random.uniform(0, 6.3F),
          height_m * random.uniform(0.3F, 1)};
}

std::vector<Pass> passes_of(double traffic, std::uint64_t key) {
  std::vector<Pass> passes;
  const int count = 3 + cvRound(21 * traffic);
  for (const int lane : {-1, 1, 0}) {
    Random random(hash_of(key, lane));
    const Pass::Wave ruts = random_wave(random, 0.3F);  // drivers follow those before them
    for (int i = 0; i < count; ++i) {
      const bool strays = i % 8 == 2;  // it overtakes, or pulls in
      const float aside_m = random.uniform(-0.22F, 0.22F);
      passes.push_back({.left_m = kLaneM * static_cast<float>(lane) + aside_m + random.uniform(-0.22F, 0.22F),
                        .half_track_m = random.uniform(0.72F, 0.86F),
                        .tyre_cells = 14 + random.below(8),
                        .rib_cells = 4 + random.below(3),
                        .weight = random.uniform(0.5F, 1.5F) * (strays ? 0.5F : 1),
                        .freshness = std::pow(0.6F, static_cast<float>(count - 1 - i)),
                        .waves = {ruts, random_wave(random, strays ? 1.1F : 0.3F)}});
    }
  }
  return passes;
}

// What one tyre does across its way: how hard it presses, and the relief that it leaves. That is a rut with
// grooves, and a ridge on each side.
std::vector<cv::Vec2f> imprint_of(const Pass& pass) {
  constexpr int kRidgeCells = 4;
  constexpr int kMarginCells = 12;
  cv::Mat2f cells = cv::Mat2f::zeros(1, pass.tyre_cells + 2 * kMarginCells);
  for (int i = -kRidgeCells; i < pass.tyre_cells + kRidgeCells; ++i) {
    const int from_edge = std::min(i, pass.tyre_cells - 1 - i);
    const bool is_groove = i % pass.rib_cells == pass.rib_cells - 1;
    cells(kMarginCells + i) = from_edge < 0   ? cv::Vec2f(0, 0.8F)
                              : from_edge < 2 ? cv::Vec2f(pass.weight, -1)
                              : is_groove     ? cv::Vec2f(0.3F * pass.weight, 0.5F)
                                              : cv::Vec2f(pass.weight, -0.3F);
  }
  cv::GaussianBlur(cells, cells, {2 * kMarginCells + 1, 1}, lerp(5, 0.4F, pass.freshness), 0,
                   cv::BORDER_CONSTANT);
  return cells;
}

void press(std::span<const cv::Vec2f> imprint, float left_m, float strength, std::span<cv::Vec2f> cells) {
  const auto size = static_cast<int>(imprint.size());
  const int first = cvRound(left_m / kTreadCellM) + (kCells - size) / 2;
  if (first < 0 || first + size > kCells) return;
  for (int i = 0; i < size; ++i) {
    cv::Vec2f& cell = cells[first + i];
    // It flattens the relief that earlier ones left.
    cell = {cell[0] + strength * imprint[i][0], cell[1] * (1 - 0.6F * imprint[i][0]) + imprint[i][1]};
  }
}

}  // namespace

Tracks::Tracks(const Course& course, const Eigen::Isometry3f& world_from_own, const CoverOptions& cover,
               std::uint64_t key)
    : is_ploughed_(cover.road == Road::kCleared),
      melt_(lerp(0.3F, 0.4F, static_cast<float>(cover.traffic))),
      sums_(static_cast<int>(course.stations().size()), kCells + 1) {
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
          const Relief grip =
              relief_at(cv::Point2f(world.x() + 7 * static_cast<float>(i), world.y() + 9 * side) / kRepeatM,
                        1 / kRepeatM);
          press(imprints[i], left_m + side * pass.half_track_m + 0.012F * grip.slope,
                std::max(0.0F, 1 + 0.5F * grip.height), cells.subspan(1));
        }
      }
      std::partial_sum(cells.begin(), cells.end(), cells.begin());
    }
  });
}

Wear Tracks::at(Course::Place place, float footprint_m, float inside_m, float clods) const {
  const int row = std::min(static_cast<int>(place.station), sums_.rows - 2);
  const float ahead = place.station - static_cast<float>(row);
  const int width = 1 + static_cast<int>(footprint_m * (1 / kTreadCellM));
  const float middle =
      (place.left_m + 0.018F * clods) * (1 / kTreadCellM) + static_cast<float>(kCells - width + 1) / 2;
  const int from = static_cast<int>(std::clamp(middle, 0.0F, float{kCells}));
  const int to = std::min(from + width, kCells);
  const cv::Vec2f near = sums_(row, to) - sums_(row, from);
  const cv::Vec2f mean =
      (near + ahead * (sums_(row + 1, to) - sums_(row + 1, from) - near)) * (1 / static_cast<float>(width));

  const float ragged_m = inside_m + 0.05F * clods;
  const float on_road = smoothstep(0, 0.45F, ragged_m);
  const float passed = on_road * mean[0];
  const float worn = is_ploughed_ ? passed * melt_ + 3.5F * smoothstep(0.1F, 1, ragged_m) : passed * melt_;
  // What wheels throw up greys the whole road, and the near side of the bank at its edge.
  const float sprayed =
      melt_ * (0.8F * on_road + 0.7F * smoothstep(-0.35F, 0.1F, ragged_m) * smoothstep(0.6F, 0.1F, ragged_m));
  const float bank = smoothstep(-1, -0.45F, inside_m) * smoothstep(0.3F, 0, inside_m);
  return {.bare = smoothstep(0.25F, 1.7F, worn * (1 + 0.5F * clods)),
          .slush = std::min(1.0F, (sprayed + passed / (passed + 1.2F)) * (1 + 0.3F * clods)),
          .relief = 1 + on_road * (0.07F * mean[1] + 0.02F * clods) +
                    bank * (0.05F * smoothstep(-0.1F, -0.45F, ragged_m) - 0.03F - 0.09F * clods)};
}

}  // namespace whiteout
