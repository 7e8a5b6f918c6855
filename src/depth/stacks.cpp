#include "depth/stacks.h"

#include <opencv2/imgproc.hpp>

namespace whiteout {
namespace {

constexpr float kWidestStemM = 0.8F;
constexpr float kFarthestStemM = 50;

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

}  // namespace

Stacks stack_runs(const Intrinsics& camera, const Cue& cue, bool is_matched) {
  constexpr int kWidestGapRows = 5 * kBandRows;
  std::vector<Stack> stacks;
  std::vector<std::size_t> open;
  const cv::Mat1f bands = nearest_in_bands(cue);
  for (int band = bands.rows - 1; band >= 0; --band) {
    const int top = band * kBandRows;
    std::erase_if(open, [&](std::size_t k) { return stacks[k].back().box.y > top + kWidestGapRows; });
    std::vector<Run> runs = runs_in_band(bands, band);
    // Stereo blends a thing into its background.
    if (is_matched) std::erase_if(runs, [](const Run& run) { return run.box.width < 2; });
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
  return {cue, is_matched, std::move(stacks)};
}

// Under the horizon, silence above a thing means that it ends there. A lidar stands above the camera, so its
// top ring lies higher on what is much nearer.
bool is_at_rim(const Plane& ground, const Cue& cue, const Run& run) {
  constexpr int kBeside = 8;
  const cv::Rect& box = run.box;
  const cv::Rect above = cv::Rect(box.x - kBeside, 0, box.width + 2 * kBeside, box.y - 2 * kBandRows) &
                         cv::Rect({}, cue.confidence.size());
  if (ground.at(box.x, box.y) > 0) return false;
  return above.empty() || cv::countNonZero((cue.confidence(above) > 0) &
                                           (cue.inverse_depth(above) < 2 * run.inverse_depth)) == 0;
}

}  // namespace whiteout
