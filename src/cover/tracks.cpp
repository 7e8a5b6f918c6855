#include "cover/tracks.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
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
  std::array<Wave, 2> waves;
};

std::vector<Pass> passes_of(double traffic, std::uint64_t key) {
  std::vector<Pass> passes;
  for (const int lane : {-1, 1, 0}) {
    for (int i = 0; i < 3 + cvRound(21 * traffic); ++i) {
      Random random(hash_of(key, lane, i));
      const bool strays = i % 6 == 2;  // it overtakes, or pulls in
      Pass pass{.left_m = kLaneM * static_cast<float>(lane) + random.uniform(-0.3F, 0.3F) +
                          random.uniform(-0.3F, 0.3F),
                .half_track_m = random.uniform(0.72F, 0.86F),
                .tyre_cells = 14 + random.below(8),
                .rib_cells = 4 + random.below(3),
                .weight = random.uniform(0.5F, 1.5F)};
      for (Pass::Wave& wave : pass.waves) {
        // Whole numbers of waves fit into the world's repeat.
        const Eigen::Vector2f count(1 + random.below(strays ? 1 : 2), random.below(5) - 2);
        wave = {2 * std::numbers::pi_v<float> / kRepeatM *
                    (random.below(2) == 0 ? count : Eigen::Vector2f(count.reverse())),
                random.uniform(0, 6.3F), strays ? random.uniform(0.2F, 0.8F) : random.uniform(0.02F, 0.1F)};
      }
      passes.push_back(pass);
    }
  }
  return passes;
}

// A tyre flattens the relief that earlier ones left, and pushes up a ridge on each side.
void press(const Pass& pass, float left_m, std::span<cv::Vec2f> cells) {
  constexpr int kRidgeCells = 4;
  const int first = cvRound(left_m / kTreadCellM) + (kCells - pass.tyre_cells) / 2;
  if (first < kRidgeCells || first + pass.tyre_cells + kRidgeCells > kCells) return;
  for (int i = 0; i < pass.tyre_cells; ++i) {
    const bool is_groove = i % pass.rib_cells == pass.rib_cells - 1;
    const bool is_wall = i < 2 || i >= pass.tyre_cells - 2;
    cv::Vec2f& cell = cells[first + i];
    cell = {cell[0] + pass.weight * (is_groove ? 0.3F : 1), is_wall ? -1.0F : is_groove ? 0.5F : -0.3F};
  }
  for (int i = 0; i < kRidgeCells; ++i) {
    for (const int at : {first - 1 - i, first + pass.tyre_cells + i}) cells[at] = {0.8F * cells[at][0], 0.8F};
  }
}

}  // namespace

Tracks::Tracks(const Course& course, const Eigen::Isometry3f& world_from_own, const CoverOptions& cover,
               std::uint64_t key)
    : is_ploughed_(cover.road == Road::kCleared),
      melt_(blend_of(0.3F, 0.55F, static_cast<float>(cover.traffic))),
      sums_(static_cast<int>(course.stations().size()), kCells + 1) {
  const std::vector<Pass> passes = passes_of(cover.traffic, key);
  parallel_rows(sums_.rows, [&](int first, int end) {
    for (int row = first; row < end; ++row) {
      const Eigen::Vector2f& station = course.stations()[row];
      const Eigen::Vector2f world = (world_from_own * Eigen::Vector3f(station.x(), station.y(), 0)).head<2>();
      const std::span cells(sums_[row], kCells + 1);
      std::ranges::fill(cells, cv::Vec2f());
      for (const Pass& pass : passes) {
        float left_m = pass.left_m;
        for (const Pass::Wave& wave : pass.waves)
          left_m += wave.height_m * std::sin(wave.rad_per_m.dot(world) + wave.phase_rad);
        for (const float side : {-1.0F, 1.0F})
          press(pass, left_m + side * pass.half_track_m, cells.subspan(1));
      }
      std::partial_sum(cells.begin(), cells.end(), cells.begin());
    }
  });
}

Wear Tracks::at(Course::Place place, float footprint_m, float inside_m, float clods) const {
  const int row = std::min(static_cast<int>(place.station), sums_.rows - 2);
  const float ahead = place.station - static_cast<float>(row);
  const int width = 1 + static_cast<int>(footprint_m * (1 / kTreadCellM));
  const float middle = place.left_m * (1 / kTreadCellM) + static_cast<float>(kCells - width + 1) / 2;
  const int from = static_cast<int>(std::clamp(middle, 0.0F, float{kCells}));
  const int to = std::min(from + width, kCells);
  const cv::Vec2f near = sums_(row, to) - sums_(row, from);
  const cv::Vec2f mean =
      (near + ahead * (sums_(row + 1, to) - sums_(row + 1, from) - near)) * (1 / static_cast<float>(width));

  const float ragged_m = inside_m + 0.05F * clods;
  const float on_road = ramp(0, 0.45F, ragged_m);
  const float passed = on_road * mean[0];
  const float worn = is_ploughed_ ? passed * melt_ + 1.9F * ramp(0.1F, 1, ragged_m) : passed * melt_;
  // What wheels throw up greys the whole road, and the near side of the bank at its edge.
  const float sprayed =
      melt_ * (0.55F * on_road + 0.7F * ramp(-0.35F, 0.1F, ragged_m) * ramp(0.6F, 0.1F, ragged_m));
  const float bank = ramp(-1, -0.45F, inside_m) * ramp(0.3F, 0, inside_m);
  return {.bare = ramp(0.25F, 1.7F, worn * (1 + 0.22F * clods)),
          .slush = std::min(1.0F, (sprayed + passed / (passed + 1.2F)) * (1 + 0.14F * clods)),
          .relief = 1 + 0.07F * on_road * mean[1] +
                    bank * (0.05F * ramp(-0.1F, -0.45F, ragged_m) - 0.03F - 0.045F * clods)};
}

}  // namespace whiteout
