#include "depth/figures.h"

#include <opencv2/imgproc.hpp>
#include <optional>

namespace whiteout {
namespace {

// Against a figure at `own`.
enum Rank : std::uint8_t { kSilent, kInFront, kAsNear, kBeyond };

cv::Mat1b rank_cue(const Figure& figure, const Plane& ground, const Cue& cue) {
  const float own = figure.inverse_depth;
  cv::Mat1b ranks(figure.cells.size(), kSilent);
  for (int y = 0; y < ranks.rows; ++y) {
    for (int x = 0; x < ranks.cols; ++x) {
      const cv::Point cell = figure.cells.tl() + cv::Point(x, y);
      const float value = cue.inverse_depth(cell);
      // At its feet the ground is as near as the figure.
      if (cue.confidence(cell) == 0 || ground.at(cell.x, cell.y) > 0.85F * own) continue;
      ranks(y, x) = std::abs(value - own) < 0.7F * value * own ? kAsNear : value > own ? kInFront : kBeyond;
    }
  }
  return ranks;
}

std::optional<Figure> figure_of(const cv::Mat3b& image, const Grid& grid, const Plane& ground,
                                const Cue& ranged, const Stack& stack) {
  Figure figure{.inverse_depth = quantile_of(stack, 0.5, [](const Run& run) { return run.inverse_depth; })};
  const float cells_per_m = static_cast<float>(grid.camera.fx) * figure.inverse_depth;
  const cv::Point head = stack.back().middle();
  const float height_m = (figure.inverse_depth - ground.at(head.x, head.y)) / (cells_per_m * ground.per_y);
  const float width_m =
      quantile_of(stack, 0.7, [](const Run& run) { return static_cast<float>(run.box.width); }) / cells_per_m;
  if (cells_per_m < 12 || !(height_m > 1.1F && height_m < 2.1F) || width_m < 0.25F ||
      static_cast<float>(stack.size() * kBandRows) < 0.5F * cells_per_m ||
      is_at_rim(ground, ranged, stack.back().box))
    return std::nullopt;
  figure.cells = cv::Rect(cv::Rect2f(cv::Point2f(head) - cv::Point2f(0.8F, 0.4F) * cells_per_m,
                                     cv::Size2f(1.6F, height_m + 0.4F) * cells_per_m)) &
                 cv::Rect({}, grid.size());
  const cv::Mat1b ranks = rank_cue(figure, ground, ranged);
  cv::Mat1b shape;
  cv::morphologyEx(ranks == kAsNear, shape, cv::MORPH_CLOSE, reach(1, 2));
  // It is part of something larger.
  const cv::Rect box = cv::boundingRect(shape);
  if (box.y == 0 || (box.x == 0 && figure.cells.x > 0) ||
      (box.br().x == shape.cols && figure.cells.br().x < grid.size().width))
    return std::nullopt;
  cv::Mat1f inside(ranks.size(), 0.0F);
  inside.setTo(0.5, ranks == kAsNear);
  inside.setTo(-1, ranks == kBeyond);
  cv::blur(inside, inside, {3, 3});
  figure.outline =
      snap_outline(image, grid, figure.cells, shape, inside, std::max(2.0F, 0.09F * cells_per_m));
  if (figure.outline.corners.empty()) return std::nullopt;
  return figure;
}

}  // namespace

std::vector<Figure> find_figures(const cv::Mat3b& image, const Grid& grid, const Plane& ground,
                                 const Stacks& stacks) {
  std::vector<Figure> figures;
  for (const Stack& stack : stacks.all) {
    const auto holds_it = [&](const Figure& other) { return other.cells.contains(stack.back().middle()); };
    if (std::ranges::any_of(figures, holds_it)) continue;
    if (std::optional<Figure> figure = figure_of(image, grid, ground, stacks.cue, stack))
      figures.push_back(std::move(*figure));
  }
  return figures;
}

void part_figure(const Figure& figure, const Plane& ground, Cue& cue) {
  const cv::Mat1b& mask = figure.outline.mask;
  const cv::Mat1b ranks = rank_cue(figure, ground, cue);
  cv::Mat1b rim;
  cv::dilate(mask, rim, reach(4, 4));
  cv::Mat1f confidence = cue.confidence(figure.cells);
  confidence.setTo(0, rim & ~mask & (ranks == kAsNear));
  const cv::Mat1b gaps = mask & ((ranks == kSilent) | (ranks == kBeyond));
  cue.inverse_depth(figure.cells).setTo(figure.inverse_depth, gaps);
  confidence.setTo(0.1, gaps);
}

}  // namespace whiteout
