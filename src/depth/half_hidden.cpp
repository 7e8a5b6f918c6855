#include "depth/half_hidden.h"

#include <algorithm>
#include <optional>

namespace whiteout {
namespace {

constexpr int kWidestShown = 7;  // cells

// So narrow a strip is matched roughly.
bool is_one_trunk(float a, float b) { return std::abs(a - b) < 0.15F * a; }

// In one row, what is matched between the post's depth and the background's, from its edge outwards.
std::optional<Run> run_beside(const Post& post, const Cue& matches, cv::Point edge, int side) {
  const auto value_at = [&](int off) {
    const int x = edge.x + side * off;
    return x >= 0 && x < matches.confidence.cols && matches.confidence(edge.y, x) > 0
               ? matches.inverse_depth(edge.y, x)
               : 0;
  };
  const float own = value_at(2);
  if (own < 1 / 30.0F || own > 0.8F * post.stem.inverse_depth) return std::nullopt;
  int width = 2;
  while (width < kWidestShown && is_one_trunk(own, value_at(width + 1))) ++width;
  // Its own shadow in the other camera has no matches.
  float beyond = 0;
  for (int off = width + 2; off < 4 * kWidestShown && beyond == 0; ++off) beyond = value_at(off);
  if (beyond == 0 || own < 1.25F * beyond) return std::nullopt;
  return Run{{std::min(edge.x + side, edge.x + side * width), edge.y, width, 1}, own};
}

// The other camera may see it in several pieces, far apart.
Stack runs_beside(const Post& post, const Grid& grid, const Cue& matches, int side) {
  Stack runs;
  for (int y = post.stem.foot - 1; y >= top_row(post, grid); --y) {
    const cv::Range cells = cells_of(post, grid, y);
    if (const auto run = run_beside(post, matches, {side < 0 ? cells.start : cells.end - 1, y}, side))
      runs.push_back(*run);
  }
  if (runs.empty()) return runs;
  std::erase_if(runs, [usual = inverse_depth_of(runs)](const Run& run) {
    return !is_one_trunk(usual, run.inverse_depth);
  });
  return runs;
}

}  // namespace

std::vector<Stem> find_stems_behind(const Post& post, const Grid& grid, const Cue& matches) {
  std::vector<Stem> stems;
  for (const int side : {-1, 1}) {
    const Stack runs = runs_beside(post, grid, matches, side);
    if (runs.size() < 15) continue;
    const float inverse_depth = inverse_depth_of(runs);
    stems.push_back({.inverse_depth = inverse_depth,
                     .cells_per_m = static_cast<float>(grid.camera.fx) * inverse_depth,
                     .rows = {runs.back().box.y, runs.front().box.br().y},
                     .foot = runs.front().box.br().y,
                     .x_at_row_0 = quantile_of(runs, 0.5, [](const Run& run) { return run.middle().x; }),
                     .width = width_of(runs, 0.5),
                     .is_matched = true,
                     .is_cut_off = true});
  }
  return stems;
}

}  // namespace whiteout
