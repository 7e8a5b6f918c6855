#include "depth/backdrops.h"

#include <numeric>
#include <opencv2/imgproc.hpp>
#include <optional>

#include "core/ramp.h"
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
    if (stats(i, cv::CC_STAT_AREA) < 12) continue;
    const cv::Rect box = widen_box(box_of_part(stats, i), kWidestTwigs, blank.size());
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

// With those along its top against the sky, where nothing else can have been matched.
std::vector<float> values_on(const BlankWall& wall, const cv::Mat1b& sky, const Cue& cue) {
  std::vector<float> values;
  for (const WallPiece& piece : wall) {
    cv::Mat1b skyline;
    cv::Mat1b by_sky;
    cv::dilate(piece.mask, skyline, reach(0, 3));
    cv::dilate(sky(piece.box), by_sky, reach(0, 2));
    const cv::Mat1b own = piece.mask | (skyline & by_sky);
    for (int y = 0; y < piece.box.height; ++y) {
      for (int x = 0; x < piece.box.width; ++x) {
        const cv::Point at = piece.box.tl() + cv::Point(x, y);
        if (own(y, x) != 0 && cue.confidence(at) > 0) values.push_back(cue.inverse_depth(at));
      }
    }
  }
  return values;
}

// In a dim picture a whole street front can look blank, but stereo still tells its parts from each other.
bool is_well_matched(const BlankWall& wall, const Cue& cue) {
  double surplus = 0;
  for (const WallPiece& piece : wall)
    surplus += cv::countNonZero(piece.mask) * (cv::mean(cue.confidence(piece.box), piece.mask)[0] - 0.2);
  return surplus > 0;
}

// The inverse depth of a wall's far matches, if they stand apart from nearer ones. A slanting wall has all
// between.
std::optional<float> find_far_level(std::vector<float> values) {
  if (values.size() < kFewestMatches) return std::nullopt;
  const float farthest = quantile(values, 0.1);
  const std::size_t near = std::erase_if(values, [=](float value) { return stands_before(value, farthest); });
  const std::size_t between =
      std::erase_if(values, [=](float value) { return value > 1.3F * farthest + 0.015F; });
  if (values.size() < kFewestMatches || 3 * between > values.size() || near <= between) return std::nullopt;
  return quantile(values, 0.5);
}

// With what shows of it between the twigs and along the sky, but not where a lidar knows better.
void add_wall_piece(const Grid& grid, const cv::Mat1b& sky, const Cue& ranged, const WallPiece& piece,
                    float level, Cue& backdrops) {
  cv::Mat1b open = piece.with_margin();
  if (!ranged.empty()) {
    cv::Mat1b covered;
    cv::dilate(ranged.confidence(piece.box) > 0, covered, reach(2, 3));
    open &= ~covered;
  }
  cv::Mat1b by_sky;
  cv::dilate(sky(piece.box), by_sky, reach(0, 2));
  cv::Mat1f shares(open.size(), 0.0F);
  for (int y = open.rows - 1; y >= 0; --y) {
    for (int x = 0; x < open.cols; ++x) {
      if (open(y, x) == 0) continue;
      const cv::Point at = piece.box.tl() + cv::Point(x, y);
      float& share = shares(y, x);
      share = piece.mask(y, x) != 0
                  ? 1
                  : ramp(60, 30, static_cast<float>(colour_distance(grid.guide(at), piece.colour)));
      if (by_sky(y, x) != 0 && y + 1 < open.rows) share = std::max(share, shares(y + 1, x));
      if (share <= backdrops.confidence(at)) continue;
      backdrops.confidence(at) = share;
      backdrops.inverse_depth(at) = level;
    }
  }
}

bool is_blend_of(const cv::Vec3b& colour, const cv::Vec3b& a, const cv::Vec3b& b) {
  return colour_distance(a, colour) + colour_distance(colour, b) < colour_distance(a, b) + 60;
}

// The seam between two such walls has neither's colour. A twig before them has no blend of the two.
void close_seams(const cv::Mat3b& guide, cv::Range rows, Cue& backdrops) {
  constexpr int kSeam = 2;
  const cv::Mat1b is_wall = wholly_on(backdrops);
  for (int y = kSeam; y + kSeam < rows.end; ++y) {
    for (int x = kSeam; x + kSeam < guide.cols; ++x) {
      const cv::Point at(x, y);
      for (const cv::Point step : {cv::Point(kSeam, 0), {0, kSeam}, {kSeam, kSeam}, {kSeam, -kSeam}}) {
        if (is_wall(at - step) == 0 || is_wall(at + step) == 0 || is_wall(at) != 0 ||
            !is_blend_of(guide(at), guide(at - step), guide(at + step)))
          continue;
        backdrops.confidence(at) = 1;
        backdrops.inverse_depth(at) = backdrops.inverse_depth(at - step);
      }
    }
  }
}

// A small piece with a wall's colour may be a part of it that a bush cuts off.
bool may_be_part_of(const WallPiece& wall, const WallPiece& piece) {
  return cv::countNonZero(piece.mask) < 400 && colour_distance(wall.colour, piece.colour) < 55;
}

}  // namespace

Cue find_backdrops(const Grid& grid, const cv::Mat1b& sky, const Evidence& evidence) {
  if (evidence.has_match.empty() || cv::countNonZero(sky) == 0) return {};
  // Far matches on a blank patch that the sky does not meet may be seen through a van's window.
  const auto meets_sky = [&](const WallPiece& piece) {
    return cv::countNonZero(sky(piece.box)) > 8 && cv::countNonZero(piece.with_margin() & sky(piece.box)) > 8;
  };
  const cv::Range rows(0, std::clamp(cvRound(grid.camera.cy), 1, sky.rows));
  const std::vector<WallPiece> pieces = find_wall_pieces(grid.guide.rowRange(rows), sky.rowRange(rows));
  std::vector<std::pair<WallPiece, float>> far;
  for (const BlankWall& wall : join_wall_pieces(pieces)) {
    if (std::ranges::none_of(wall, meets_sky)) continue;
    if (is_well_matched(wall, evidence.fused)) continue;
    if (const std::optional<float> level = find_far_level(values_on(wall, sky, evidence.fused))) {
      for (const WallPiece& piece : wall) far.emplace_back(piece, *level);
    }
  }
  if (far.empty()) return {};
  Cue backdrops = Cue::blank(sky.size());
  for (const auto& [piece, level] : far) add_wall_piece(grid, sky, evidence.ranged, piece, level, backdrops);
  const cv::Mat1b is_wall = wholly_on(backdrops);
  for (const WallPiece& piece : pieces) {
    const auto like =
        std::ranges::find_if(far, [&](const auto& one) { return may_be_part_of(one.first, piece); });
    if (like != far.end() && cv::countNonZero(is_wall(piece.box)) > 0)
      add_wall_piece(grid, sky, evidence.ranged, piece, like->second, backdrops);
  }
  close_seams(grid.guide, rows, backdrops);
  return backdrops;
}

void set_back(const Cue& backdrops, const cv::Mat1b& things, cv::Mat1f& inverse_depth) {
  for (int y = 0; y < backdrops.confidence.rows; ++y) {
    for (int x = 0; x < backdrops.confidence.cols; ++x) {
      const float share = backdrops.confidence(y, x);
      if (share > 0 && things(y, x) == 0)
        inverse_depth(y, x) = blend_of(inverse_depth(y, x), backdrops.inverse_depth(y, x), share);
    }
  }
}

}  // namespace whiteout
