#include "depth/stems.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>
#include <optional>

#include "core/statistics.h"

namespace whiteout {
namespace {

constexpr int kBandRows = 3;  // enough to hold one of a lidar's rings
constexpr float kWidestStemM = 0.8F;
constexpr float kFarthestStemM = 50;

// In metres, with room for a round trunk and for noise.
bool is_as_near(float a, float b) { return std::abs(a - b) < 0.3F * a * b + 0.015F * a; }

// Neighbouring measurements of one depth, in one band of rows.
struct Run {
  cv::Rect box;
  float inverse_depth = 0;

  [[nodiscard]] cv::Point2f middle() const { return cv::Point2f(box.tl() + box.br() - cv::Point(1, 1)) / 2; }
};

// One row for each band, with the nearest measurement of each column. Gaps between beams are closed.
cv::Mat1f nearest_in_bands(const Cue& cue) {
  cv::Mat1f bands(cue.confidence.rows / kBandRows, cue.confidence.cols, 0.0F);
  for (int y = 0; y < bands.rows * kBandRows; ++y) {
    const float* const values = cue.inverse_depth[y];
    const float* const known = cue.confidence[y];
    float* const line = bands[y / kBandRows];
    for (int x = 0, width = bands.cols; x < width; ++x)
      line[x] = std::max(line[x], known[x] > 0 ? values[x] : 0);
  }
  if (!bands.empty()) cv::morphologyEx(bands, bands, cv::MORPH_CLOSE, reach(1, 0));
  return bands;
}

std::vector<Run> runs_in_band(const cv::Mat1f& bands, int band) {
  const float* const line = bands[band];
  std::vector<Run> runs;
  for (int x = 0; x < bands.cols; ++x) {
    if (line[x] == 0) continue;
    if (x == 0 || !is_as_near(line[x - 1], line[x])) runs.push_back({{x, band * kBandRows, 0, kBandRows}});
    ++runs.back().box.width;
    runs.back().inverse_depth = std::max(runs.back().inverse_depth, line[x]);
  }
  return runs;
}

bool stands_clear(const Intrinsics& camera, const std::vector<Run>& runs, std::size_t i) {
  const Run& run = runs[i];
  const auto is_clear_of = [&](const Run& other) {
    const int gap = std::max(other.box.x - run.box.br().x, run.box.x - other.box.br().x);
    return gap > 3 || run.inverse_depth > 1.1F * other.inverse_depth;
  };
  return run.inverse_depth > 1 / kFarthestStemM &&
         run.box.width < 1 + kWidestStemM * camera.fx * run.inverse_depth &&
         (i == 0 || is_clear_of(runs[i - 1])) && (i + 1 == runs.size() || is_clear_of(runs[i + 1]));
}

// Each from the bottom up.
std::vector<std::vector<Run>> stack_runs(const Intrinsics& camera, const Cue& cue) {
  constexpr int kWidestGapRows = 5 * kBandRows;
  std::vector<std::vector<Run>> stacks;
  std::vector<std::size_t> open;
  const cv::Mat1f bands = nearest_in_bands(cue);
  for (int band = bands.rows - 1; band >= 0; --band) {
    const int top = band * kBandRows;
    std::erase_if(open, [&](std::size_t k) { return stacks[k].back().box.y > top + kWidestGapRows; });
    const std::vector<Run> runs = runs_in_band(bands, band);
    for (std::size_t i = 0; i < runs.size(); ++i) {
      if (!stands_clear(camera, runs, i)) continue;
      const cv::Rect& box = runs[i].box;
      const auto below = std::ranges::find_if(open, [&](std::size_t k) {
        const Run& last = stacks[k].back();
        return last.box.y > top && last.box.x <= box.br().x && box.x <= last.box.br().x &&
               is_as_near(last.inverse_depth, runs[i].inverse_depth);
      });
      if (below != open.end()) {
        stacks[*below].push_back(runs[i]);
      } else {
        open.push_back(stacks.size());
        stacks.push_back({runs[i]});
      }
    }
  }
  return stacks;
}

template <typename Value>
float quantile_of(const std::vector<Run>& runs, double share, const Value& value) {
  std::vector<float> values(runs.size());
  std::ranges::transform(runs, values.begin(), value);
  return quantile(values, share);
}

void fit_line(const std::vector<Run>& runs, Stem& stem) {
  const auto count = static_cast<float>(runs.size());
  cv::Point2f mean;
  for (const Run& run : runs) mean += run.middle() / count;
  cv::Point2f moments(0, 800);  // a short one is taken to be upright
  for (const Run& run : runs) moments += (run.middle() - mean) * (run.middle().y - mean.y);
  stem.lean = moments.x / moments.y;
  stem.x_at_row_0 = mean.x - stem.lean * mean.y;
}

// Under the horizon, silence above a thing means that it ends there.
bool is_at_rim(const Plane& ground, const Cue& cue, const cv::Rect& run) {
  constexpr int kBeside = 8;
  const cv::Rect above = cv::Rect(run.x - kBeside, 0, run.width + 2 * kBeside, run.y - 2 * kBandRows) &
                         cv::Rect({}, cue.confidence.size());
  return ground.at(run.x, run.y) <= 0 && (above.empty() || cv::countNonZero(cue.confidence(above)) == 0);
}

// Takes out the runs that are too wide or off the line, and fits the stem to the rest.
void fit_bare_runs(std::vector<Run>& runs, Stem& stem) {
  const float usual =
      quantile_of(runs, 0.35, [](const Run& run) { return static_cast<float>(run.box.width); });
  std::erase_if(runs, [&](const Run& run) {
    const bool is_laden = static_cast<float>(run.box.width) > 1.25F * usual + 2;
    if (is_laden) stem.laden_rows.emplace_back(run.box.y, run.box.br().y);
    return is_laden;
  });
  fit_line(runs, stem);
  std::erase_if(runs, [&](const Run& run) {
    return std::abs(run.middle().x - stem.x_at(run.middle().y)) > 1 + 0.15F * usual;
  });
  fit_line(runs, stem);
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
                            std::vector<Run> runs) {
  constexpr int kFewestRuns = 3;
  const auto all = static_cast<int>(runs.size());
  if (all < kFewestRuns) return std::nullopt;
  Stem stem{.inverse_depth = quantile_of(runs, 0.5, [](const Run& run) { return run.inverse_depth; }),
            .rows = {runs.back().box.y, runs.front().box.br().y},
            .foot = runs.front().box.br().y,
            .is_cut_off = is_at_rim(ground, cue, runs.back().box)};
  stem.cells_per_m = static_cast<float>(camera.fx) * stem.inverse_depth;
  // The image's border cuts a run short.
  std::erase_if(runs,
                [&](const Run& run) { return run.box.x == 0 || run.box.br().x == cue.confidence.cols; });
  const std::size_t whole = runs.size();
  if (whole >= kFewestRuns) fit_bare_runs(runs, stem);
  if (runs.size() < kFewestRuns || 2 * runs.size() < whole || stem.rows.size() > 2 * kBandRows * all ||
      !is_like_post(ground, stem))
    return std::nullopt;
  go_down_to_foot(ground, cue, stem);
  stem.is_on_ground = is_under(ground, stem, stem.foot, 0.3F);
  // The pillar between a car's windows has neither end, or goes on down in the car's body.
  if (!(stem.is_on_ground || stem.is_cut_off) || stem.foot - stem.rows.end > stem.rows.size())
    return std::nullopt;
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

std::vector<Stem> find_stems(const Intrinsics& camera, const Plane& ground, const Cue& cue) {
  std::vector<Stem> stems;
  for (std::vector<Run>& runs : stack_runs(camera, cue)) {
    if (std::optional<Stem> stem = stem_of(camera, ground, cue, std::move(runs)))
      stems.push_back(std::move(*stem));
  }
  return stems;
}

}  // namespace whiteout
