#include "depth/plates.h"

#include <opencv2/imgproc.hpp>
#include <optional>

#include "depth/signs.h"

namespace whiteout {
namespace {

constexpr int kPlateSpillCells = 7;

// The runs round the stack's widest that are at least half as wide, if they have a sign's size.
std::optional<Run> head_of(const Stack& stack, double focal) {
  const auto widest = std::ranges::max_element(stack, {}, [](const Run& run) { return run.box.width; });
  const auto is_narrow = [&](const Run& run) { return 2 * run.box.width < widest->box.width; };
  const auto end = std::find_if(widest, stack.end(), is_narrow);
  const auto first = std::find_if(std::make_reverse_iterator(widest), stack.rend(), is_narrow).base();
  Run head = *widest;
  for (auto run = first; run != end; ++run) head.box |= run->box;
  const double cells_per_m = focal * head.inverse_depth;
  const auto [least, most] = std::minmax(head.box.width, head.box.height);
  if (least < std::max(12.0, 0.35 * cells_per_m) || most > 1.1 * cells_per_m) return std::nullopt;
  return head;
}

// Most of the shape is measured at its depth, and little beside or above it is.
bool is_matched_alone(const Figure& plate, const Cue& cue) {
  int inside = 0;
  int outside = 0;
  const int end_row = cv::boundingRect(plate.outline.mask).br().y;
  for (int y = 0; y < end_row; ++y) {
    for (int x = 0; x < plate.cells.width; ++x) {
      const cv::Point cell = plate.cells.tl() + cv::Point(x, y);
      if (cue.confidence(cell) > 0 && is_as_near(plate.inverse_depth, cue.inverse_depth(cell)))
        ++(plate.outline.mask(y, x) != 0 ? inside : outside);
    }
  }
  return 2 * inside > cv::countNonZero(plate.outline.mask) && 4 * outside < inside;
}

std::optional<Figure> plate_at(const Grid& grid, const Run& head, const Cue& cue) {
  // The left camera's spill is on the left; the search has room for the right one's.
  const cv::Point2f foot(head.middle().x + 1, static_cast<float>(head.box.br().y));
  const std::vector<cv::Point2f> sign =
      find_sign(grid.guide, foot, foot, static_cast<float>(grid.camera.fx) * head.inverse_depth);
  if (sign.empty()) return std::nullopt;
  const cv::Rect tight = cv::boundingRect(sign);
  Figure plate{.cells = widen_box(tight, kPlateSpillCells, grid.size()),
               .inverse_depth = head.inverse_depth,
               .spill_cells = kPlateSpillCells,
               .thing = kPost};
  for (const cv::Point2f& corner : sign) plate.outline.corners.emplace_back(grid.pixel_at(corner));
  if (cv::contourArea(plate.outline.corners, true) > 0) std::ranges::reverse(plate.outline.corners);
  plate.outline.mask = cells_inside(plate.outline.corners, grid, plate.cells);
  if (!is_matched_alone(plate, cue)) return std::nullopt;
  // The post under it is no spill.
  const cv::Point under = cv::Point(tight.x + tight.width / 2 - 1, tight.br().y - 2) - plate.cells.tl();
  cv::rectangle(plate.outline.mask, cv::Rect(under, cv::Size(2, kPlateSpillCells + 2)), 255, cv::FILLED);
  return plate;
}

}  // namespace

std::vector<Figure> find_plates(const Grid& grid, const Stacks& stacks) {
  std::vector<Figure> plates;
  for (const Stack& stack : stacks.all) {
    const std::optional<Run> head = head_of(stack, grid.camera.fx);
    if (!head) continue;
    if (std::optional<Figure> plate = plate_at(grid, *head, stacks.cue)) plates.push_back(std::move(*plate));
  }
  return plates;
}

}  // namespace whiteout
