// The outermost returns of each band lie on two straight lines, which are the stakes. What is left between
// them is the trunk.
#include "depth/stakes.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/line_fit.h"

namespace whiteout {
namespace {

constexpr float kStakeM = 0.1F;
constexpr float kSpreadM = 0.7F;  // of the stakes, from the trunk

struct Hit {
  cv::Point cell;
  float inverse_depth = 0;
};
using Band = std::vector<Hit>;  // from the left

// The returns round a stack that are about as near as it, and clear of the grass. From the top down.
std::vector<Band> bands_round(const Plane& ground, const Cue& cue, const Stack& stack, const Stem& usual) {
  const float own = usual.inverse_depth;
  const int middle = cvRound(stack.back().middle().x);
  const int side = cvCeil((kSpreadM + kStakeM) * usual.cells_per_m);
  const float lowest = own - 0.5F * usual.cells_per_m * ground.per_y;
  std::vector<Band> bands;
  for (int top = stack.back().box.y;
       top + kBandRows <= cue.confidence.rows && ground.at(middle, top) < lowest; top += kBandRows) {
    Band band;
    for (int x = std::max(0, middle - side); x < std::min(middle + side + 1, cue.confidence.cols); ++x) {
      for (int y = top; y < top + kBandRows; ++y) {
        const float value = cue.inverse_depth(y, x);
        if (cue.confidence(y, x) > 0 && std::abs(value - own) < kSpreadM * value * own)
          band.push_back({{x, y}, value});
      }
    }
    if (!band.empty()) bands.push_back(std::move(band));
  }
  return bands;
}

// `inwards` is 1 for the left one, and -1 for the right.
std::optional<Stem> stake_along(const std::vector<Band>& bands, int inwards, Stem stake) {
  std::vector<Hit> rim;
  rim.reserve(bands.size());
  for (const Band& band : bands) rim.push_back(inwards > 0 ? band.front() : band.back());
  // The trunk above the stakes, and beams that miss, are taken out.
  const std::optional<LineFit> line =
      fit_line_to_most(rim, 2.0 / 3, 1.2F, [](const Hit& hit) { return cv::Point(hit.cell.y, hit.cell.x); });
  if (!line) return std::nullopt;
  stake.lean = line->slope;
  stake.x_at_row_0 = line->at(0);
  const float leaning_in = -static_cast<float>(inwards) * stake.lean;
  stake.inverse_depth = quantile_of(rim, 0.5, &Hit::inverse_depth);
  stake.rows.start = rim.front().cell.y - 1;
  stake.width = kStakeM * stake.cells_per_m + 0.4F;
  stake.x_at_row_0 += static_cast<float>(inwards) * (stake.width - 1) / 2;
  if (leaning_in < 0.08F || leaning_in > 0.25F || static_cast<float>(stake.rows.size()) < stake.cells_per_m)
    return std::nullopt;
  return stake;
}

std::optional<Stem> trunk_between(const std::vector<Band>& bands, const Stem& left, const Stem& right,
                                  Stem trunk) {
  std::vector<Hit> inner;
  std::size_t bands_with_it = 0;
  for (const Band& band : bands) {
    const std::size_t before = inner.size();
    std::ranges::copy_if(band, std::back_inserter(inner), [&](const Hit& hit) {
      const auto x = static_cast<float>(hit.cell.x);
      return std::min(x - left.x_at(hit.cell.y), right.x_at(hit.cell.y) - x) > left.width / 2 + 1;
    });
    bands_with_it += inner.size() > before ? 1 : 0;
  }
  if (2 * bands_with_it < bands.size()) return std::nullopt;
  const auto column = [](const Hit& hit) { return static_cast<float>(hit.cell.x); };
  const float first = quantile_of(inner, 0.1, column);
  const float last = quantile_of(inner, 0.9, column);
  trunk.inverse_depth = quantile_of(inner, 0.5, &Hit::inverse_depth);
  trunk.x_at_row_0 = (first + last) / 2;
  trunk.width = last - first + 1;
  trunk.is_cut_off = true;
  // A shrub is filled from side to side.
  if (2 * trunk.width > right.x_at(trunk.rows.end) - left.x_at(trunk.rows.end)) return std::nullopt;
  return trunk;
}

// `stack` is any part of it that reaches the cue's upper rim.
std::optional<StakedTree> staked_tree_at(const Intrinsics& camera, const Plane& ground, const Cue& cue,
                                         const Stack& stack) {
  constexpr std::size_t kFewestBands = 6;
  Stem usual{.inverse_depth = inverse_depth_of(stack), .is_on_ground = true};
  usual.cells_per_m = static_cast<float>(camera.fx) * usual.inverse_depth;
  if (kStakeM * usual.cells_per_m < 1.2F || !is_at_rim(ground, cue, stack.back())) return std::nullopt;
  const std::vector<Band> bands = bands_round(ground, cue, stack, usual);
  if (bands.size() < kFewestBands) return std::nullopt;
  usual.rows = {stack.back().box.y, bands.back().front().cell.y + 1};
  usual.foot = std::min(usual.rows.end + kBandRows, cue.confidence.rows);
  const std::optional<Stem> left = stake_along(bands, 1, usual);
  const std::optional<Stem> right = stake_along(bands, -1, usual);
  if (!left || !right) return std::nullopt;
  const std::optional<Stem> trunk = trunk_between(bands, *left, *right, usual);
  if (!trunk) return std::nullopt;
  return StakedTree{*left, *trunk, *right};
}

}  // namespace

bool StakedTree::holds(const Stem& stem) const {
  const float x = stem.x_at(trunk.rows.end);
  return std::abs(1 / stem.inverse_depth - 1 / trunk.inverse_depth) < kSpreadM &&
         x > left.x_at(trunk.rows.end) - left.width && x < right.x_at(trunk.rows.end) + right.width;
}

std::vector<StakedTree> find_staked_trees(const Intrinsics& camera, const Plane& ground,
                                          const Stacks& stacks) {
  std::vector<StakedTree> trees;
  for (const Stack& stack : stacks.all) {
    std::optional<StakedTree> tree = staked_tree_at(camera, ground, stacks.cue, stack);
    if (tree &&
        std::ranges::none_of(trees, [&](const StakedTree& other) { return other.holds(tree->trunk); }))
      trees.push_back(std::move(*tree));
  }
  return trees;
}

}  // namespace whiteout
