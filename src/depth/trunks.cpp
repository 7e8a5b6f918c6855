#include "depth/trunks.h"

#include <opencv2/imgproc.hpp>

#include "depth/stems.h"

namespace whiteout {
namespace {

constexpr int kTrunkSpillCells = 4;

// Between the runs' ends, evened out over 40 cm.
cv::Mat1b even_shape(const Stack& runs, cv::Rect cells, float cells_per_m) {
  cv::Mat1f ends(cells.height, 2);
  for (const Run& run : runs) {  // upwards, so that one also fills the gap above it
    const cv::Mat1f rows = &run == &runs.front() ? ends : ends.rowRange(0, run.box.br().y - cells.y);
    rows.col(0) = static_cast<float>(run.box.x - cells.x + 1);
    rows.col(1) = static_cast<float>(run.box.br().x - cells.x - 1);
  }
  cv::blur(ends, ends, {1, cvRound(0.2F * cells_per_m) * 2 + 1}, {-1, -1}, cv::BORDER_REPLICATE);
  cv::Mat1b shape(cells.size(), 0);
  for (int y = 0; y < shape.rows; ++y)
    std::fill(shape[y] + cvRound(ends(y, 0)), shape[y] + cvRound(ends(y, 1)), 255);
  return shape;
}

}  // namespace

std::optional<Figure> trunk_of(const cv::Mat3b& image, const Grid& grid, const Plane& ground, Stack stack) {
  const float width = usual_width(stack);
  if (width <= kBroadCells) return std::nullopt;
  Figure trunk{.inverse_depth = inverse_depth_of(stack), .spill_cells = kTrunkSpillCells, .thing = kPost};
  const float cells_per_m = static_cast<float>(grid.camera.fx) * trunk.inverse_depth;
  // Its foot runs into the ground, and its top into boughs.
  std::erase_if(stack, [&](const Run& run) {
    const float share = static_cast<float>(run.box.width) / width;
    return share < 0.7F || share > 1.4F || ground.at(run.box.x, run.box.y) > 0.85F * run.inverse_depth;
  });
  cv::Rect box;
  for (const Run& run : stack) box |= run.box;
  if (static_cast<float>(stack.size() * kBandRows) < 1.6F * cells_per_m) return std::nullopt;
  if (box.y < 5 * kBandRows) box |= cv::Rect(box.x, 0, 1, 1);  // the first rows are seldom matched
  // Low down it is no longer told from the ground behind it.
  const int lowest = std::min(grid.size().height, box.br().y + cvRound(0.6F * cells_per_m));
  while (box.br().y < lowest && ground.at(box.x, box.br().y) < 0.9F * trunk.inverse_depth) ++box.height;
  trunk.cells =
      widen_box(box, 2 * kTrunkSpillCells, grid.size()) & cv::Rect(0, box.y, grid.size().width, box.height);
  trunk.outline = snap_outline(image, grid, trunk.cells, even_shape(stack, trunk.cells, cells_per_m),
                               cv::Mat1f(trunk.cells.size(), 0.0F), 3);
  if (trunk.outline.corners.empty()) return std::nullopt;
  // The cells leave scallops on a long slant.
  cv::blur(trunk.outline.corners, trunk.outline.corners, {7, 1});
  trunk.outline.mask = cells_inside(trunk.outline.corners, grid, trunk.cells);
  return trunk;
}

}  // namespace whiteout
