#include "depth/shafts.h"

#include <opencv2/imgproc.hpp>

#include "depth/lidar_shadows.h"

namespace whiteout {
namespace {

constexpr int kWidestShadowCells = 16;
constexpr float kFarthestShaftM = 10;  // beyond, the strip is a cell or two
constexpr float kWidestShaftM = 0.3F;  // beside anything broader, silence may be its own black paint

// In one column of a run's rows; 0 if there is none.
float nearest_return(const Run& run, int x, const Cue& returns) {
  float nearest = 0;
  for (int y = run.box.y; y < run.box.br().y; ++y) {
    if (returns.confidence(y, x) > 0) nearest = std::max(nearest, returns.inverse_depth(y, x));
  }
  return nearest;
}

void set_behind(cv::Rect cells, const cv::Mat1b& holes, float behind, Cue& cue) {
  cue.inverse_depth(cells).setTo(behind, holes);
  cue.confidence(cells).setTo(kShadowConfidence, holes);
}

// What lies far behind a second shaft, which starts in column `x`; 0 if something broad starts there.
float behind_shaft(const Run& run, int x, int side, float inverse_depth, double focal, const Cue& cue) {
  const int beyond = x + side * cvCeil(kWidestShaftM * focal * inverse_depth);
  if (beyond < 0 || beyond >= cue.confidence.cols) return 0;
  const float behind = nearest_return(run, beyond, cue);
  return behind < inverse_depth / 2 ? behind : 0;
}

void fill_shadow_beside(const Run& run, int side, const Cue& returns, double focal, Cue& cue) {
  const int first = side < 0 ? run.box.x - 1 : run.box.br().x;
  for (int i = 0, x = first; i < kWidestShadowCells && x >= 0 && x < cue.confidence.cols; ++i, x += side) {
    const float met = nearest_return(run, x, returns);
    if (met == 0) continue;
    const bool is_near = met > run.inverse_depth / 2;
    if (is_near && i < 3) return;  // no gap shows between the two
    const float behind = is_near ? behind_shaft(run, x, side, met, focal, cue) : met;
    const cv::Rect strip(std::min(first, x), run.box.y, i + 1, run.box.height);
    if (behind > 0) set_behind(strip, cue.confidence(strip) == 0, behind, cue);
    return;
  }
}

// A grey pole can share a patch with the wall behind it, whose plane then outvotes its few returns.
void restore_core(const Run& run, Cue& cue) {
  if (run.box.width < 4) return;
  const cv::Rect core(run.box.x + 1, run.box.y, run.box.width - 2, run.box.height);
  const cv::Mat1b outvoted = (cue.confidence(core) > 0) & (cue.inverse_depth(core) < run.inverse_depth / 2);
  if (2 * cv::countNonZero(outvoted) < core.area()) return;
  cue.inverse_depth(core).setTo(run.inverse_depth);
  cue.confidence(core).setTo(0.4);
}

void fill_shadow_above(const Run& run, Cue& cue) {
  constexpr int kBeside = 4;
  const cv::Rect above = cv::Rect(run.box.x - kBeside, run.box.y - kWidestShadowCells,
                                  run.box.width + 2 * kBeside, kWidestShadowCells) &
                         cv::Rect({}, cue.confidence.size());
  std::vector<float> values;
  for (int y = above.y; y < above.br().y; ++y) {
    for (int x = above.x; x < above.br().x; ++x) {
      if (cue.confidence(y, x) > 0) values.push_back(cue.inverse_depth(y, x));
    }
  }
  if (values.size() < 10 || quantile(values, 0.9) > 0.65F * run.inverse_depth) return;
  const float behind = quantile(values, 0.3);
  cv::Mat1b on_pole;  // another, between the sign and its background
  cv::dilate((cue.confidence(above) > 0) & (cue.inverse_depth(above) > 1.5 * behind), on_pole, reach(1, 3));
  set_behind(above, (cue.confidence(above) == 0) & ~on_pole, behind, cue);
}

}  // namespace

void fill_shadows_above(const Stacks& stacks, Cue& cue) {
  for (const Stack& stack : stacks.all) {
    if (stack.size() > 1 && stack.back().inverse_depth > 1 / kFarthestShaftM)
      fill_shadow_above(stack.back(), cue);
  }
}

void mend_shafts(const Stacks& stacks, const Intrinsics& camera, const cv::Mat1b& lifted, Cue& cue) {
  constexpr std::size_t kFewestShaftRuns = 4;
  for (const Stack& stack : stacks.all) {
    if (stack.size() < kFewestShaftRuns) continue;
    for (const Run& run : stack) {
      if (run.inverse_depth < 1 / kFarthestShaftM ||
          run.box.width > kWidestShaftM * camera.fx * run.inverse_depth)
        continue;
      for (const int side : {-1, 1}) fill_shadow_beside(run, side, stacks.cue, camera.fx, cue);
      if (cv::countNonZero(lifted(run.box)) == 0) restore_core(run, cue);
    }
  }
}

}  // namespace whiteout
