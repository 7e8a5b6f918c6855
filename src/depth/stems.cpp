#include "depth/stems.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/line_fit.h"

namespace whiteout {
namespace {

constexpr int kFewestRuns = 3;

// What is broad is outlined in other ways: a near trunk, and the signs on a post.
void keep_shaft(std::vector<Run>& runs) {
  if (runs.size() < kFewestRuns) return;
  const float widest = std::min(2 * usual_width(runs) + 2, kBroadCells);
  const auto is_broad = [widest](const Run& run) { return static_cast<float>(run.box.width) > widest; };
  runs.erase(std::find_if(std::ranges::find_if_not(runs, is_broad), runs.end(), is_broad), runs.end());
  if (usual_width(runs) > kBroadCells) runs.clear();
}

void fit_axis(const std::vector<Run>& runs, Stem& stem) {
  constexpr float kStiffness = 800;  // a short one is taken to be upright
  const LineFit line = fit_line(
      runs, [](const Run& run) { return cv::Point2f(run.middle().y, run.middle().x); }, kStiffness);
  stem.lean = line.slope;
  stem.x_at_row_0 = line.at(0);
}

// Takes out the runs that are too wide or off the line, and fits the stem to the rest.
void fit_bare_runs(std::vector<Run>& runs, Stem& stem) {
  const float usual = usual_width(runs);
  const auto is_wide = [&](const Run& run) { return static_cast<float>(run.box.width) > 1.25F * usual + 2; };
  for (std::size_t i = 0; i < runs.size(); ++i) {
    // One band alone is wide where a laser is a little out of line with the others.
    const bool is_alone = i > 0 && i + 1 < runs.size() && !is_wide(runs[i - 1]) && !is_wide(runs[i + 1]);
    if (is_wide(runs[i]) && !is_alone) stem.laden_rows.emplace_back(runs[i].box.y, runs[i].box.br().y);
  }
  std::erase_if(runs, is_wide);
  fit_axis(runs, stem);
  std::erase_if(runs, [&](const Run& run) {
    return std::abs(run.middle().x - stem.x_at(run.middle().y)) > 1 + 0.15F * usual;
  });
  fit_axis(runs, stem);
  for (const Run& run : runs)
    stem.width += static_cast<float>(run.box.width) / static_cast<float>(runs.size());
}

// Near its foot, a post no longer stands out from the ground behind it.
void go_down_to_foot(const Plane& ground, const Cue& cue, Stem& stem) {
  for (int y = stem.rows.end; y < std::min(cue.confidence.rows, stem.foot + 2 * kBandRows); ++y) {
    const int x = std::clamp(cvRound(stem.x_at(y)), 0, cue.confidence.cols - 1);
    if (ground.at(x, y) > stem.inverse_depth) break;
    if (cue.confidence(y, x) > 0 && stem.is_as_near_as(cue.inverse_depth(y, x))) stem.foot = y + 1;
  }
}

bool is_under(const Plane& ground, const Stem& stem, int row, float height_m) {
  return stem.inverse_depth - ground.at(cvRound(stem.x_at(row)), row) <
         height_m * stem.cells_per_m * ground.per_y;
}

bool is_like_post(const Plane& ground, const Stem& stem) {
  // From the side, or cut by the image's border, a person is as slim as a post, but is taller than a bollard.
  const float slimmest_m = is_under(ground, stem, stem.rows.start, 1.35F) ? 0.25F : 0.12F;
  const bool may_be_person =
      stem.width > slimmest_m * stem.cells_per_m && is_under(ground, stem, stem.rows.start, 2);
  const float shortest =
      (stem.is_cut_off ? 0.6F : 1) * std::max({0.55F * stem.cells_per_m, 3 * stem.width, 12.0F});
  return static_cast<float>(stem.rows.size()) >= shortest && std::abs(stem.lean) < 0.25F && !may_be_person;
}

std::optional<Stem> stem_of(const Intrinsics& camera, const Plane& ground, const Cue& cue,
                            std::vector<Run> runs, bool is_matched) {
  if (is_matched) keep_shaft(runs);
  const auto all = static_cast<int>(runs.size());
  if (all < kFewestRuns) return std::nullopt;
  Stem stem{.inverse_depth = inverse_depth_of(runs),
            .rows = {runs.back().box.y, runs.front().box.br().y},
            .foot = runs.front().box.br().y,
            .is_matched = is_matched,
            .is_cut_off = is_at_rim(ground, cue, runs.back())};
  stem.cells_per_m = static_cast<float>(camera.fx) * stem.inverse_depth;
  // The image's border cuts a run short.
  std::erase_if(runs,
                [&](const Run& run) { return run.box.x == 0 || run.box.br().x == cue.confidence.cols; });
  const std::size_t whole = runs.size();
  if (whole >= kFewestRuns) fit_bare_runs(runs, stem);
  if (runs.size() < kFewestRuns || 2 * runs.size() < whole || stem.rows.size() > 2 * kBandRows * all)
    return std::nullopt;
  if (!is_like_post(ground, stem)) {
    if (!is_matched || stem.width > 0.35F * stem.cells_per_m) return std::nullopt;
    stem.is_stump = stem.is_cut_off = true;
  }
  // Before the ground, stereo widens a post though it carries nothing.
  if (is_matched)
    std::erase_if(stem.laden_rows, [&](cv::Range rows) { return is_under(ground, stem, rows.start, 1.6F); });
  go_down_to_foot(ground, cue, stem);
  stem.is_on_ground = is_under(ground, stem, stem.foot, 0.3F);
  // The pillar between a car's windows has neither end, or goes on down in the car's body.
  const bool has_end = stem.is_on_ground || (stem.is_cut_off && !is_matched);
  if (!has_end || stem.foot - stem.rows.end > (stem.is_stump ? 3 : 1) * stem.rows.size()) return std::nullopt;
  return stem;
}

}  // namespace

bool Stem::is_as_near_as(float other_inverse_depth) const {
  return is_as_near(inverse_depth, other_inverse_depth);
}

bool Stem::is_laden_at(int row) const {
  return std::ranges::any_of(laden_rows,
                             [row](cv::Range range) { return row >= range.start && row < range.end; });
}

std::vector<Stem> find_stems(const Intrinsics& camera, const Plane& ground, const Stacks& stacks) {
  std::vector<Stem> stems;
  for (const Stack& runs : stacks.all) {
    if (std::optional<Stem> stem = stem_of(camera, ground, stacks.cue, runs, stacks.is_matched))
      stems.push_back(std::move(*stem));
  }
  return stems;
}

}  // namespace whiteout
