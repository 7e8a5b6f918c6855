#include "depth/fences.h"

#include <opencv2/imgproc.hpp>

#include "core/ramp.h"

namespace whiteout {
namespace {

constexpr float kPanelSlackM = 1;  // seen at a slant, a column spans much of its length
constexpr int kFewestPanelCells = 12;

float height_of(const Post& post, const Grid& grid) {
  return static_cast<float>(post.stem.foot - top_row(post, grid)) / post.stem.cells_per_m;
}

// A taller post may carry a sign, and a shorter one is a bollard.
bool may_hold_panel(const Post& left, const Post& right, const Grid& grid) {
  const auto foot_of = [&](const Stem& stem) {
    return point_of(grid.camera, {cvRound(stem.x_at(stem.foot)), stem.foot}, stem.inverse_depth);
  };
  const float apart_m = (foot_of(left.stem) - foot_of(right.stem)).norm();
  const auto [lower, taller] = std::minmax({height_of(left, grid), height_of(right, grid)});
  return apart_m > 1.5F && apart_m < 3.5F && lower > 1.4F && taller < std::min(2.6F, lower + 0.3F);
}

// It goes on for half a panel past each post, and ends a little above the ground.
Fence fence_between(const Post& left, const Post& right, cv::Range columns, const Grid& grid,
                    const Plane& ground) {
  const cv::Rect cells =
      cv::Rect(columns.start - columns.size() / 2, 0, 2 * columns.size(), grid.size().height) &
      cv::Rect({}, grid.size());
  Fence fence{Cue::blank(cells.size()), cells, left.stem.cells_per_m};
  for (int x = cells.x; x < cells.br().x; ++x) {
    const float along = static_cast<float>(x - columns.start) / static_cast<float>(columns.size());
    const float own = blend_of(left.stem.inverse_depth, right.stem.inverse_depth, along);
    const float top =
        blend_of(static_cast<float>(top_row(left, grid)), static_cast<float>(top_row(right, grid)), along);
    for (int y = std::max(0, cvRound(top)); y < cells.height && ground.at(x, y) < 0.8F * own; ++y) {
      fence.panel.inverse_depth(y, x - cells.x) = own;
      fence.panel.confidence(y, x - cells.x) = 1;
    }
  }
  return fence;
}

// For each of the fence's cells, how far behind it the match is. NaN where there is no match, or no fence.
cv::Mat1f metres_behind(const Fence& fence, const Cue& cue) {
  cv::Mat1f behind(1 / cue.inverse_depth(fence.cells) - 1 / fence.panel.inverse_depth);
  return behind.setTo(NAN, (fence.panel.confidence == 0) | (cue.confidence(fence.cells) == 0));
}

// Else the road before the fence, which is matched more surely than what is behind it, would fill the holes.
void fill_from_behind(const Fence& fence, Cue& cue) {
  constexpr float kFilledConfidence = 0.05F;
  const cv::Size window(2 * cvRound(0.5F * fence.cells_per_m) + 1, 9);
  cv::Mat1f values = cue.inverse_depth(fence.cells);
  cv::Mat1f confidence = cue.confidence(fence.cells);
  cv::Mat1f weight(values.size(), 0.0F);
  // Closer behind it, a match is a blend of the two.
  confidence.copyTo(weight, metres_behind(fence, cue) > 4 * kPanelSlackM);
  cv::Mat1f sum;
  cv::blur(weight.mul(values), sum, window);
  cv::blur(weight, weight, window);
  const cv::Mat1b holes = (confidence == 0) & (fence.panel.confidence > 0) & (weight > 1e-3);
  cv::Mat1f(sum / weight).copyTo(values, holes);
  confidence.setTo(kFilledConfidence, holes);
}

}  // namespace

std::vector<Fence> find_fences(const Grid& grid, const Plane& ground, const Cue& matches,
                               std::vector<Post>& posts) {
  std::vector<Fence> fences;
  for (Post& left : posts) {
    for (Post& right : posts) {
      const cv::Range columns(cvRound(left.stem.x_at(left.stem.foot)),
                              cvRound(right.stem.x_at(right.stem.foot)));
      if (columns.size() < kFewestPanelCells || !may_hold_panel(left, right, grid)) continue;
      Fence fence = fence_between(left, right, columns, grid, ground);
      const cv::Mat1f behind = metres_behind(fence, matches);
      if (2 * cv::countNonZero(behind > kPanelSlackM) < cv::countNonZero(behind > -kPanelSlackM)) continue;
      for (Post* const post : {&left, &right}) {
        post->stem.laden_rows.clear();
        post->stem.rows.start = std::min(post->stem.rows.start, top_row(*post, grid));
      }
      fences.push_back(std::move(fence));
    }
  }
  return fences;
}

void drop_mesh(const Fence& fence, Cue& cue) {
  cv::Mat1i index;
  cv::Mat1i stats;
  cv::Mat centres;
  const int count = cv::connectedComponentsWithStats(cv::abs(metres_behind(fence, cue)) < kPanelSlackM, index,
                                                     stats, centres);
  cv::Mat1f confidence = cue.confidence(fence.cells);
  for (int part = 1; part < count; ++part) {
    const cv::Rect box = box_of_part(stats, part);
    const cv::Size2f size_m = cv::Size2f(box.size()) / fence.cells_per_m;
    if (size_m.height > 0.9F && size_m.width > 0.3F) continue;
    confidence(box).setTo(0, index(box) == part);
  }
  fill_from_behind(fence, cue);
}

}  // namespace whiteout
