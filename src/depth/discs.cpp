#include "depth/discs.h"

#include <opencv2/imgproc.hpp>
#include <optional>

#include "depth/oval_search.h"

namespace whiteout {
namespace {

constexpr int kLeastDiscCellsPerM = 36;  // on a smaller sign, the cap is too small to see

int spill_of(const Figure& disc, const Grid& grid) {
  return cvRound(0.11 * grid.camera.fx * disc.inverse_depth);
}

// The stretches of a stack that are as broad as a sign, and no taller.
std::vector<Run> bulges_of(const Stack& stack, const Grid& grid) {
  const auto in_cells = [&](double metres, const Run& run) {
    return cvRound(metres * grid.camera.fx * run.inverse_depth);
  };
  std::vector<Run> bulges;
  for (const Run& run : stack) {
    const bool is_cut = run.box.x == 0 || run.box.br().x == grid.size().width;
    if (run.box.width < in_cells(is_cut ? 0.15 : 0.25, run)) continue;
    if (bulges.empty() || bulges.back().box.y - run.box.br().y > 2 * kBandRows) bulges.push_back(run);
    bulges.back().box |= run.box;
  }
  std::erase_if(bulges, [&](const Run& bulge) {
    return in_cells(1, bulge) < std::max(kLeastDiscCellsPerM, bulge.box.height) ||
           bulge.box.height == kBandRows;
  });
  // Where a sign touches a pole, the two are too broad for a stack, which then holds only the sign's top.
  for (Run& bulge : bulges) bulge.box.height = std::max(bulge.box.height, in_cells(0.4, bulge));
  return bulges;
}

std::optional<Figure> disc_at(const cv::Mat3b& image, const Grid& grid, const Run& bulge,
                              const Cue& returns) {
  const cv::Point step = grid.step;
  const float cells_per_m = static_cast<float>(grid.camera.fx) * bulge.inverse_depth;
  const cv::Rect pixels(bulge.box.x * step.x, bulge.box.y * step.y, bulge.box.width * step.x,
                        bulge.box.height * step.y);
  Figure disc{.inverse_depth = bulge.inverse_depth, .spill_cells = 0, .thing = kPost};
  disc.outline.corners = find_oval(image, pixels, cells_per_m * static_cast<float>(step.x));
  if (disc.outline.corners.empty()) return std::nullopt;
  const cv::Rect tight = cv::boundingRect(disc.outline.corners);
  disc.cells = widen_box(cv::Rect(grid.cell_at(tight.tl()), grid.cell_at(tight.br())),
                         spill_of(disc, grid) + 2 * kBandRows, grid.size());
  disc.outline.mask = cells_inside(disc.outline.corners, grid, disc.cells);
  // An oval that other edges make by chance is not met all over.
  cv::Mat1b face;
  cv::erode(disc.outline.mask, face, reach(1, 1));
  const int met = cv::countNonZero(face & measured_at_depth_of(disc, returns));
  if (met < 0.9 * cv::countNonZero(face & (returns.confidence(disc.cells) > 0)) ||
      met <= 0.08 * cv::countNonZero(face))
    return std::nullopt;
  return disc;
}

}  // namespace

std::vector<Figure> find_discs(const cv::Mat3b& image, const Grid& grid, const Plane& ground,
                               const Stacks& stacks) {
  std::vector<Figure> discs;
  for (const Stack& stack : stacks.all) {
    for (const Run& bulge : bulges_of(stack, grid)) {
      const cv::Point middle = bulge.middle();
      const auto holds_it = [&](const Figure& other) { return other.cells.contains(middle); };
      // A wheel is round too.
      if (ground.at(middle.x, middle.y) > 0.7F * bulge.inverse_depth || std::ranges::any_of(discs, holds_it))
        continue;
      if (std::optional<Figure> disc = disc_at(image, grid, bulge, stacks.cue))
        discs.push_back(std::move(*disc));
    }
  }
  return discs;
}

void end_post_in(const Figure& disc, const Grid& grid, Post& post) {
  const cv::Rect face = cv::boundingRect(disc.outline.corners);
  const cv::Vec2f edges = post.outline.edges.front();
  const cv::Point top(cvRound((edges[0] + edges[1]) / 2), post.outline.top);
  if (post.stem.is_as_near_as(disc.inverse_depth) && disc.cells.contains(grid.cell_at(top)) &&
      std::abs(top.x - face.x - face.width / 2) < face.width / 3)
    post.outline.cut_above(std::min(face.y + face.height / 2, post.outline.end() - 1));
}

void clear_round_disc(const Figure& disc, const Grid& grid, const Cue& returns, Cue& cue) {
  const cv::Mat1b& mask = disc.outline.mask;
  const int spill = spill_of(disc, grid);
  cv::Mat1b rim;
  cv::dilate(mask, rim, cv::getStructuringElement(cv::MORPH_ELLIPSE, {2 * spill + 1, 2 * spill + 1}));
  cv::Mat1b goes_on;
  cv::morphologyEx(measured_at_depth_of(disc, returns) & ~rim, goes_on, cv::MORPH_CLOSE, reach(1, 2));
  cv::dilate(goes_on, goes_on, reach(0, 3 * spill));
  cue.confidence(disc.cells).setTo(0, rim & ~mask & ~goes_on & measured_at_depth_of(disc, cue));
}

}  // namespace whiteout
