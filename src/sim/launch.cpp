#include "sim/launch.h"

namespace whiteout::sim::detail {

void for_each_piece(Int3 extent, const std::function<void(int, int, int, int)>& work) {
  constexpr int kPiece = 512;
  constexpr int kCellsPerTask = 8192;
  const int pieces_per_row = extent.x <= 2 * kPiece ? 1 : (extent.x + kPiece - 1) / kPiece;
  const int width = pieces_per_row == 1 ? extent.x : kPiece;
  const int pieces = pieces_per_row * extent.y * extent.z;
  const int per_task = kCellsPerTask / width;
  // Columns of rows come together, so that a stencil finds the slabs above and below it in the cache.
  const auto run_task = [&](int task) {
    for (int piece = task * per_task; piece < std::min(pieces, (task + 1) * per_task); ++piece) {
      const int first = piece % pieces_per_row * width;
      const int row = piece / pieces_per_row;
      work(first, std::min(extent.x, first + width), row / extent.z, row % extent.z);
    }
  };
  if (pieces <= per_task) {
    run_task(0);
  } else {
    parallel_for((pieces + per_task - 1) / per_task, run_task);
  }
}

}  // namespace whiteout::sim::detail
