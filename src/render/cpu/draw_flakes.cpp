#include "render/cpu/draw_flakes.h"

#include <algorithm>

#include "core/parallel.h"
#include "render/cpu/sprite.h"
#include "render/cpu/streak.h"

namespace whiteout {
namespace {

// A tile is a band of whole rows, few enough to stay in the second-level cache.
constexpr int kTileRows = 16;

// Chunks are projected and drawn in rounds, so that memory does not grow with the number of flakes.
constexpr int kChunksPerRound = 32;

// The flakes of one piece, and for each tile the numbers of those that touch it.
struct Chunk {
  std::vector<Streak> streaks;
  std::vector<Sprite> sprites;
  std::vector<std::vector<int>> streaks_by_tile;
};

void sort_into_tiles(const StreakBatch& batch, Chunk& chunk) {
  for (const int i : std::span(batch.plain).first(batch.plain_count)) {
    const auto number = static_cast<int>(chunk.streaks.size());
    Streak& streak = chunk.streaks.emplace_back();
    for (int f = 0; f < Streak::kFields; ++f) streak.field[f] = batch.field[f][i];
    const int last_tile = static_cast<int>(batch.field[Streak::kBottom][i]) / kTileRows;
    for (int tile = static_cast<int>(batch.field[Streak::kTop][i]) / kTileRows; tile <= last_tile; ++tile)
      chunk.streaks_by_tile[tile].push_back(number);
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
  const HierarchicalZ backdrop(layer.depth_m(), shot.camera);
  const Projection projection{shot.camera, shot.size, static_cast<float>(shot.exposure_s),
                              static_cast<float>(shot.aperture_m), &backdrop};
  const IsHidden is_hidden = [&](const Eigen::AlignedBox3f& box_m) { return backdrop.hides(box_m); };
  const int tiles = (shot.size.height + kTileRows - 1) / kTileRows;

  std::vector<Chunk> chunks(std::min(kChunksPerRound, field.pieces()));
  for (int first = 0; first == 0 || first < field.pieces(); first += kChunksPerRound) {
    const int count = std::min(kChunksPerRound, field.pieces() - first);
    parallel_for(count, [&](int index) {
      Chunk& chunk = chunks[index];
      chunk.streaks_by_tile.resize(tiles);
      for (auto& numbers : chunk.streaks_by_tile) numbers.clear();
      chunk.streaks.clear();
      chunk.streaks.reserve(4096);
      chunk.sprites.clear();
      StreakBatch streaks;
      const auto take = [&](FlakeBatch& flakes) {
        if (relight) relight(flakes);
        project_flakes(flakes, projection, streaks);
        sort_into_tiles(streaks, chunk);
        for (const int i : std::span(streaks.shaped).first(streaks.shaped_count)) {
          append_sprites(shaped_flake(flakes, streaks, i), shot, type, chunk.sprites);
        }
      };
      field.for_each_batch(first + index, take, is_hidden);
    });
    parallel_for(tiles, [&](int tile) {
      const cv::Range rows(tile * kTileRows, std::min(shot.size.height, (tile + 1) * kTileRows));
      if (first == 0) layer.clear(rows);  // which also brings it into the cache
      for (const Chunk& chunk : std::span(chunks).first(count)) {
        draw_streaks(chunk.streaks, chunk.streaks_by_tile[tile], rows, layer);
        draw_sprites(chunk.sprites, rows, layer);
      }
    });
  }
}

}  // namespace whiteout
