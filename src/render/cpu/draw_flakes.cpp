#include "render/cpu/draw_flakes.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "render/cpu/sprite.h"
#include "render/cpu/streak.h"

namespace whiteout {
namespace {

// A tile is a band of whole rows, few enough to stay in the second-level cache.
constexpr int kTileRows = 24;

// Chunks are projected and drawn in rounds, so that memory does not grow with the number of flakes.
constexpr int kChunksPerRound = 16;

// The flakes of one piece, sorted into tiles.
struct Chunk {
  std::vector<std::vector<Streak>> streaks_by_tile;
  std::vector<Sprite> sprites;
};

// For each block of pixels, the inverse depth of the farthest scenery in it or the eight round it.
class FarthestDepths {
 public:
  explicit FarthestDepths(const cv::Mat1f& depth_m)
      : blocks_((depth_m.rows + kBlock - 1) / kBlock, (depth_m.cols + kBlock - 1) / kBlock) {
    parallel_for(blocks_.rows, [&](int row) {
      cv::Mat1f farthest;
      cv::reduce(depth_m.rowRange(row * kBlock, std::min(depth_m.rows, (row + 1) * kBlock)), farthest, 0,
                 cv::REDUCE_MAX);
      for (int x = 0; x < depth_m.cols; x += kBlock) {
        blocks_(row, x / kBlock) =
            1 / *std::max_element(&farthest(x), &farthest(x) + std::min(kBlock, depth_m.cols - x));
      }
    });
    cv::erode(blocks_, blocks_, cv::Mat());
  }

  [[nodiscard]] bool hides(const StreakBatch& batch, int i) const {
    const auto field = [&](Streak::Field name) { return batch.field[name][i]; };
    const auto block = [](float at, int count) {
      return static_cast<int>(std::clamp(at / kBlock, 0.0F, static_cast<float>(count - 1)));
    };
    const float nearest = field(Streak::kInverseDepth) +
                          std::abs(field(Streak::kInverseDepthSlope)) * field(Streak::kHalfMajor);
    return nearest <
               blocks_(block(field(Streak::kY), blocks_.rows), block(field(Streak::kX), blocks_.cols)) &&
           field(Streak::kHalfMajor) + field(Streak::kHalfMinor) < kBlock - 1;
  }

 private:
  static constexpr int kBlock = 24;
  cv::Mat1f blocks_;
};

void sort_into_tiles(const StreakBatch& batch, const FarthestDepths& backdrop, Chunk& chunk) {
  for (const int i : std::span(batch.plain).first(batch.plain_count)) {
    if (backdrop.hides(batch, i)) continue;
    Streak streak{};
    for (int f = 0; f < Streak::kFields; ++f) streak.field[f] = batch.field[f][i];
    const int last_tile = static_cast<int>(streak.field[Streak::kBottom]) / kTileRows;
    for (int tile = static_cast<int>(streak.field[Streak::kTop]) / kTileRows; tile <= last_tile; ++tile) {
      chunk.streaks_by_tile[tile].push_back(streak);
    }
  }
}

ShapedFlake shaped_flake(const FlakeBatch& flakes, const StreakBatch& streaks, int i) {
  const auto vector = [i](const auto& columns) {
    return Eigen::Vector3f(columns[0][i], columns[1][i], columns[2][i]);
  };
  return {.position_m = vector(flakes.position_m),
          .velocity_m_per_s = vector(flakes.velocity_m_per_s),
          .diameter_m = flakes.diameter_m[i],
          .key = flakes.key[i],
          .excess = streaks.field[Streak::kExcess][i],
          .start = streaks.start[i],
          .end = streaks.end[i]};
}

}  // namespace

void draw_flakes(const FlakeSource& field, const Shot& shot, SnowType type, FlakeLayer& layer,
                 const std::function<void(FlakeBatch&)>& relight) {
  const Projection projection{shot.camera, shot.size, static_cast<float>(shot.exposure_s),
                              static_cast<float>(shot.aperture_m)};
  const FarthestDepths backdrop(layer.depth_m());
  const int tiles = (shot.size.height + kTileRows - 1) / kTileRows;

  std::vector<Chunk> chunks(kChunksPerRound, Chunk{std::vector<std::vector<Streak>>(tiles), {}});

  for (int first = 0; first < field.pieces(); first += kChunksPerRound) {
    const int count = std::min(kChunksPerRound, field.pieces() - first);
    parallel_for(count, [&](int index) {
      Chunk& chunk = chunks[index];
      for (auto& streaks : chunk.streaks_by_tile) streaks.clear();
      chunk.sprites.clear();
      StreakBatch streaks;
      field.for_each_batch(first + index, [&](FlakeBatch& flakes) {
        if (relight) relight(flakes);
        project_flakes(flakes, projection, streaks);
        sort_into_tiles(streaks, backdrop, chunk);
        for (const int i : std::span(streaks.shaped).first(streaks.shaped_count)) {
          append_sprites(shaped_flake(flakes, streaks, i), shot, type, chunk.sprites);
        }
      });
    });
    parallel_for(tiles, [&](int tile) {
      const cv::Range rows(tile * kTileRows, std::min(shot.size.height, (tile + 1) * kTileRows));
      for (const Chunk& chunk : std::span(chunks).first(count)) {
        draw_streaks(chunk.streaks_by_tile[tile], rows, layer);
        for (const Sprite& sprite : chunk.sprites) draw_sprite(sprite, rows, layer);
      }
    });
  }
}

}  // namespace whiteout
