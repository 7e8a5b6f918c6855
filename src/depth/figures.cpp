#include "depth/figures.h"

#include <opencv2/imgproc.hpp>
#include <optional>

#include "depth/vehicle_shape.h"

namespace whiteout {
namespace {

constexpr float kFewestCellsPerM = 12;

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
      ranks(y, x) = figure.may_own(value) ? kAsNear : value > own ? kInFront : kBeyond;
    }
  }
  return ranks;
}

cv::Mat1b shape_of(const cv::Mat1b& ranks, double cells_per_m) {
  cv::Mat1b shape;
  cv::morphologyEx(ranks == kAsNear, shape, cv::MORPH_CLOSE, reach(1, 2));
  // Near by, the two blocks of a lidar's lasers leave some 10 cm between them, where no beam passes.
  cv::Mat1b bridged;
  cv::morphologyEx(shape, bridged, cv::MORPH_CLOSE, reach(0, cvRound(0.07 * cells_per_m)));
  cv::Mat1b passed;
  cv::dilate(ranks == kBeyond, passed, reach(2, 2));
  shape |= bridged & ~passed;
  // A stray return would be a spike.
  const int spur = std::min(2, cvFloor(0.025 * cells_per_m));
  cv::morphologyEx(shape, shape, cv::MORPH_OPEN, reach(spur, spur));
  return shape;
}

std::optional<Figure> outlined(const cv::Mat3b& image, const Grid& grid, Figure figure,
                               const cv::Mat1b& ranks, const cv::Mat1b& shape) {
  cv::Mat1f inside(ranks.size(), 0.0F);
  inside.setTo(0.5, ranks == kAsNear);
  inside.setTo(-1, ranks == kBeyond);
  cv::blur(inside, inside, {3, 3});
  const float slack = std::max(2.0F, 0.09F * static_cast<float>(grid.camera.fx) * figure.inverse_depth);
  figure.outline = snap_outline(image, grid, figure.cells, shape, inside, slack);
  if (figure.outline.corners.empty()) return std::nullopt;
  return figure;
}

std::optional<Figure> figure_of(const cv::Mat3b& image, const Grid& grid, const Plane& ground,
                                const Cue& ranged, const Stack& stack) {
  Figure figure{.inverse_depth = inverse_depth_of(stack)};
  const float cells_per_m = static_cast<float>(grid.camera.fx) * figure.inverse_depth;
  const cv::Point head = stack.back().middle();
  const float height_m = (figure.inverse_depth - ground.at(head.x, head.y)) / (cells_per_m * ground.per_y);
  const float width_m = width_of(stack, 0.7) / cells_per_m;
  const bool has_crown_of_head = static_cast<float>(stack.back().box.width) < 0.2F * width_m * cells_per_m;
  if (cells_per_m < kFewestCellsPerM || !(height_m > 1.1F && height_m < 2.1F) || width_m < 0.25F ||
      static_cast<float>(stack.size() * kBandRows) < 0.5F * cells_per_m ||
      (!has_crown_of_head && is_at_rim(ground, ranged, stack.back())))
    return std::nullopt;
  figure.cells = cv::Rect(cv::Rect2f(cv::Point2f(head) - cv::Point2f(0.8F, 0.4F) * cells_per_m,
                                     cv::Size2f(1.6F, height_m + 0.4F) * cells_per_m)) &
                 cv::Rect({}, grid.size());
  const cv::Mat1b ranks = rank_cue(figure, ground, ranged);
  const cv::Mat1b shape = shape_of(ranks, cells_per_m);
  // It is part of something larger.
  const cv::Rect box = cv::boundingRect(shape);
  if (box.y == 0 || (box.x == 0 && figure.cells.x > 0) ||
      (box.br().x == ranks.cols && figure.cells.br().x < grid.size().width))
    return std::nullopt;
  return outlined(image, grid, figure, ranks, shape);
}

// The box parts a person from what stands close by. Nothing if they are among the `known`.
std::optional<Figure> figure_in(const cv::Mat3b& image, const Grid& grid, const Plane& ground, const Cue& cue,
                                const ObjectBox& box, const std::vector<Figure>& known) {
  const Figure figure = figure_round(box, grid);
  const auto is_it = [&](const Figure& other) { return other.holds(figure); };
  if (figure.cells.empty() || std::ranges::any_of(known, is_it)) return std::nullopt;
  cv::Mat1b ranks = rank_cue(figure, ground, cue);
  ranks.setTo(kBeyond, (ranks == kAsNear) & (view_box(box, grid, figure.cells, 0.05F) == 0));
  return outlined(image, grid, figure, ranks, shape_of(ranks, grid.camera.fx * figure.inverse_depth));
}

}  // namespace

bool is_near_person(const ObjectBox& box, const Grid& grid) {
  return box.kind == ObjectBox::Kind::kPerson && box.depth_m() > 1 &&
         grid.camera.fx / box.depth_m() > kFewestCellsPerM;
}

Figure figure_round(const ObjectBox& box, const Grid& grid) {
  return {.cells = cells_round(box, grid, 0.4F), .inverse_depth = 1 / box.depth_m()};
}

std::vector<Figure> find_figures(const cv::Mat3b& image, const Grid& grid, const Plane& ground,
                                 const Stacks& stacks, const std::vector<ObjectBox>& boxes) {
  std::vector<Figure> figures;
  for (const Stack& stack : stacks.all) {
    const auto holds_it = [&](const Figure& other) { return other.cells.contains(stack.back().middle()); };
    if (std::ranges::any_of(figures, holds_it)) continue;
    if (std::optional<Figure> figure = figure_of(image, grid, ground, stacks.cue, stack))
      figures.push_back(std::move(*figure));
  }
  for (const ObjectBox& box : boxes) {
    if (!is_near_person(box, grid) || stacks.cue.empty()) continue;
    if (std::optional<Figure> figure = figure_in(image, grid, ground, stacks.cue, box, figures))
      figures.push_back(std::move(*figure));
  }
  return figures;
}

void drop_spill_round(const ObjectBox& box, const Grid& grid, const Plane& ground, Cue& cue) {
  if (box.kind != ObjectBox::Kind::kPerson || !(box.depth_m() > 1)) return;
  const Figure figure = figure_round(box, grid);
  if (figure.cells.empty()) return;
  cv::Mat1f confidence = cue.confidence(figure.cells);
  confidence.setTo(0,
                   (rank_cue(figure, ground, cue) == kAsNear) & (view_box(box, grid, figure.cells, 0) == 0));
}

cv::Mat1b measured_at_depth_of(const Figure& figure, const Cue& cue) {
  return rank_cue(figure, {}, cue) == kAsNear;
}

double share_measured(const Figure& figure, const Cue& cue) {
  return cv::mean(measured_at_depth_of(figure, cue), figure.outline.mask)[0] / 255;
}

void part_figure(const Figure& figure, const Plane& ground, Cue& cue) {
  const cv::Mat1b& mask = figure.outline.mask;
  const cv::Mat1b ranks = rank_cue(figure, ground, cue);
  cv::Mat1b rim;
  cv::dilate(mask, rim, reach(figure.spill_cells, figure.spill_cells));
  cv::Mat1f confidence = cue.confidence(figure.cells);
  confidence.setTo(0, rim & ~mask & (ranks == kAsNear));
  const cv::Mat1b gaps = mask & ((ranks == kSilent) | (ranks == kBeyond));
  cue.inverse_depth(figure.cells).setTo(figure.inverse_depth, gaps);
  confidence.setTo(0.1, gaps);
}

}  // namespace whiteout
