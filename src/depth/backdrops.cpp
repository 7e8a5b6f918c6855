#include "depth/backdrops.h"

#include <numeric>
#include <opencv2/imgproc.hpp>
#include <optional>

#include "core/statistics.h"
#include "depth/disjoint_sets.h"

namespace whiteout {
namespace {

constexpr int kWidestTwigs = 8;  // cells
constexpr std::size_t kFewestMatches = 15;

// A piece of blank wall. Its box has a margin as wide as the twigs.
struct WallPiece {
  cv::Rect box;
  cv::Mat1b mask;
  cv::Vec3b colour;

  [[nodiscard]] cv::Mat1b with_margin() const {
    cv::Mat1b wider;
    cv::dilate(mask, wider, reach(kWidestTwigs, kWidestTwigs));
    return wider;
  }
};
using BlankWall = std::vector<WallPiece>;

std::vector<WallPiece> find_wall_pieces(const cv::Mat3b& guide, const cv::Mat1b& sky) {
  const ColourSteps steps = colour_steps(guide);
  cv::Mat1b light;  // black may be several things
  cv::extractChannel(guide, light, 1);
  cv::Mat1b blank = (cv::max(steps.right, steps.down) < 14) & (light > 70) & ~sky;
  cv::morphologyEx(blank, blank, cv::MORPH_OPEN, reach(1, 1));
  cv::Mat1i numbers;
  cv::Mat1i stats;
  cv::Mat centres;
  std::vector<WallPiece> pieces;
  for (int i = cv::connectedComponentsWithStats(blank, numbers, stats, centres, 4) - 1; i > 0; --i) {
    if (stats(i, cv::CC_STAT_AREA) < 25) continue;
    const cv::Point margin(kWidestTwigs, kWidestTwigs);
    const cv::Rect own = box_of_part(stats, i);
    const cv::Rect box = cv::Rect(own.tl() - margin, own.br() + margin) & cv::Rect({}, blank.size());
    const cv::Mat1b mask = numbers(box) == i;
    const cv::Scalar mean = cv::mean(guide(box), mask);
    pieces.push_back({box, mask, cv::Vec3d(mean[0], mean[1], mean[2])});
  }
  return pieces;
}

// Those of one colour, side by side, that no more than a trunk parts.
std::vector<BlankWall> join_wall_pieces(const std::vector<WallPiece>& pieces) {
  std::vector<int> set(pieces.size());
  std::iota(set.begin(), set.end(), 0);
  for (int i = 0; i < std::ssize(pieces); ++i) {
    for (int k = 0; k < i; ++k) {
      const cv::Rect shared =
          (pieces[i].box + cv::Size(kWidestTwigs, 0)) & (pieces[k].box + cv::Size(kWidestTwigs, 0));
      if (shared.height > 2 * kWidestTwigs + 3 && colour_distance(pieces[i].colour, pieces[k].colour) < 30)
        set[find_root(set, i)] = find_root(set, k);
    }
  }
  std::vector<BlankWall> walls(pieces.size());
  for (int i = 0; i < std::ssize(pieces); ++i) walls[find_root(set, i)].push_back(pieces[i]);
  return walls;
}

std::vector<float> values_on(const BlankWall& wall, const Cue& cue) {
  std::vector<float> values;
  for (const WallPiece& piece : wall) {
    for (int y = 0; y < piece.box.height; ++y) {
      for (int x = 0; x < piece.box.width; ++x) {
        const cv::Point at = piece.box.tl() + cv::Point(x, y);
        if (piece.mask(y, x) != 0 && cue.confidence(at) > 0) values.push_back(cue.inverse_depth(at));
      }
    }
  }
  return values;
}

// The inverse depth of a wall's far matches, if they stand apart from nearer ones. A slanting wall has all
// between.
std::optional<float> find_far_level(std::vector<float> values) {
  if (values.size() < kFewestMatches) return std::nullopt;
  const float farthest = quantile(values, 0.1);
  const auto take_out_over = [&](float limit) {
    return std::erase_if(values, [=](float value) { return value > limit; });
  };
  const std::size_t near = take_out_over(2 * farthest + 0.025F);
  const std::size_t between = take_out_over(1.3F * farthest + 0.015F);
  if (values.size() < kFewestMatches || 3 * between > values.size() || near <= between) return std::nullopt;
  return quantile(values, 0.5);
}

// With what shows of it between the twigs, but not where a lidar knows better.
void mark_wall_piece(const Grid& grid, const WallPiece& piece, const Cue& ranged, cv::Mat1b& marks) {
  cv::Mat1b cells = piece.with_margin();
  for (int y = 0; y < cells.rows; ++y) {
    for (int x = 0; x < cells.cols; ++x) {
      if (piece.mask(y, x) == 0 &&
          colour_distance(grid.guide(piece.box.tl() + cv::Point(x, y)), piece.colour) >= 45)
        cells(y, x) = 0;
    }
  }
  if (!ranged.empty()) {
    cv::Mat1b covered;
    cv::dilate(ranged.confidence(piece.box) > 0, covered, reach(2, 3));
    cells &= ~covered;
  }
  marks(piece.box).setTo(255, cells);
}

// Firmly among the twigs, where it must hold its own.
void set_back(const cv::Mat1b& cells, float level, Cue& cue) {
  cv::Mat1b contested;
  cv::dilate(cells & (cue.confidence > 0) & (cue.inverse_depth > 2 * level), contested, reach(3, 3));
  set_where(cells, level, cue.inverse_depth);
  set_where(cells, 0.01F, cue.confidence);
  set_where(cells & contested, 0.1F, cue.confidence);
}

// A large blank neighbour has next to no weight, and would be drawn back too.
void hold_in_place(const WallPiece& piece, Cue& cue) {
  constexpr float kHold = 0.03F;
  std::vector<float> values = values_on({piece}, cue);
  if (values.size() < kFewestMatches || cv::countNonZero(piece.mask) < 400) return;
  cv::Mat1b known;
  cv::dilate(cue.confidence(piece.box) > kHold, known, reach(2, 3));
  cue.inverse_depth(piece.box).setTo(quantile(values, 0.75), piece.mask & ~known);
  cue.confidence(piece.box).setTo(kHold, piece.mask & ~known);
}

}  // namespace

void set_back_walls(const Grid& grid, const cv::Mat1b& sky, Evidence& evidence) {
  if (evidence.has_match.empty() || cv::countNonZero(sky) == 0) return;
  // Far matches on a blank patch that the sky does not meet may be seen through a van's window.
  const auto meets_sky = [&](const WallPiece& piece) {
    return cv::countNonZero(sky(piece.box)) > 8 && cv::countNonZero(piece.with_margin() & sky(piece.box)) > 8;
  };
  const cv::Range rows(0, std::clamp(cvRound(grid.camera.cy), 1, sky.rows));
  const std::vector<WallPiece> pieces = find_wall_pieces(grid.guide.rowRange(rows), sky.rowRange(rows));
  cv::Mat1b moved(sky.size(), 0);
  for (const BlankWall& wall : join_wall_pieces(pieces)) {
    if (std::ranges::none_of(wall, meets_sky)) continue;
    const std::optional<float> level = find_far_level(values_on(wall, evidence.fused));
    if (!level) continue;
    cv::Mat1b cells(sky.size(), 0);
    for (const WallPiece& piece : wall) mark_wall_piece(grid, piece, evidence.ranged, cells);
    set_back(cells & ~sky, *level, evidence.fused);
    moved |= cells;
  }
  for (const WallPiece& piece : pieces) {
    const cv::Mat1b beside = moved(piece.box);
    if (cv::countNonZero(beside) > 0 && cv::mean(beside, piece.mask)[0] < 25)
      hold_in_place(piece, evidence.fused);
  }
}

}  // namespace whiteout
