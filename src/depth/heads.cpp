#include "depth/heads.h"

#include <limits>
#include <opencv2/imgproc.hpp>

#include "depth/shape_fit.h"
#include "depth/vehicle_shape.h"

namespace whiteout {
namespace {

constexpr float kHeadWidthM = 0.19F;
constexpr float kHeadHeightM = 0.24F;

// Of the head's cells, those that are matched at its depth and lie in the box.
cv::Mat1b matched_in(const ObjectBox& box, const Figure& head, const Grid& grid, const Cue& matches) {
  cv::Mat1b near = view_box(box, grid, head.cells, 0.05F) & measured_at_depth_of(head, matches);
  cv::morphologyEx(near, near, cv::MORPH_OPEN, reach(1, 1));
  return near;
}

// `oval` is in the head's cells.
SnappedOutline outline_of(const cv::Rect2f& oval, const Figure& head, const Grid& grid) {
  const cv::Point2f middle = cv::Point2f(head.cells.tl()) + (oval.tl() + oval.br() - cv::Point2f(1, 1)) / 2;
  SnappedOutline outline;
  for (const cv::Point2f& corner : oval_corners(middle, oval.size() / 2.0F, 60))
    outline.corners.emplace_back(grid.pixel_at(corner));
  outline.mask = cells_inside(outline.corners, grid, head.cells);
  return outline;
}

// Against what is beside and above it.
double contrast_of(const cv::Mat1b& mask, const cv::Mat3b& guide, int chin) {
  cv::Mat1b ring;
  cv::dilate(mask, ring, reach(2, 1));
  ring.rowRange(chin - 1, ring.rows).setTo(0);
  return cv::norm(cv::mean(guide, mask) - cv::mean(guide, ring & ~mask), cv::NORM_L1);
}

}  // namespace

std::optional<Figure> find_head_in(const ObjectBox& box, const Grid& grid, const Cue& matches) {
  if (!is_near_person(box, grid)) return std::nullopt;
  Figure head = figure_round(box, grid);
  if (head.cells.empty()) return std::nullopt;
  const cv::Mat1b near = matched_in(box, head, grid, matches);
  const Eigen::Vector3f lid = box.from_camera.inverse() * Eigen::Vector3f(0, 0, 1);
  const auto lid_row = static_cast<float>(grid.camera.cy + grid.camera.fy * lid.y() / lid.z() - head.cells.y);
  const auto first_row = static_cast<float>(cv::boundingRect(near).y);
  // A label leaves some room over the head, and stereo loses some of it.
  cv::Rect2f oval(
      {0, (lid_row + first_row) / 2 + 0.5F},
      cv::Size2f(kHeadWidthM, kHeadHeightM) * static_cast<float>(grid.camera.fx * head.inverse_depth));
  const int chin = cvRound(oval.br().y);
  if (std::abs(first_row - lid_row) > oval.height || oval.y < 0 || chin >= near.rows) return std::nullopt;

  const cv::Rect face = cv::boundingRect(near.rowRange(0, chin));
  if (face.empty()) return std::nullopt;
  double best = std::numeric_limits<double>::lowest();
  for (int x = 0; x < face.width; ++x) {
    oval.x = static_cast<float>(face.x + x) + 0.5F - oval.width / 2;
    SnappedOutline outline = outline_of(oval, head, grid);
    const double off_middle = (2 * x + 1 - face.width) / static_cast<double>(oval.width);
    const double score =
        contrast_of(outline.mask, grid.guide(head.cells), chin) - 10 * off_middle * off_middle;
    if (score <= best) continue;
    best = score;
    head.outline = std::move(outline);
  }
  head.spill_cells = 0;
  return head;
}

void clear_above_shoulders(const Figure& head, Cue& cue) {
  constexpr float kFall = 0.4F;  // shoulders, or a rider's back, fall away from the neck at least so steeply
  const cv::Rect2f oval = cv::boundingRect(head.outline.mask) + head.cells.tl();
  const cv::Point2f neck(oval.x + (oval.width - 1) / 2, oval.y + 0.75F * oval.height);
  for (int x = head.cells.x; x < head.cells.br().x; ++x) {
    const float aside = std::min(std::abs(static_cast<float>(x) - neck.x), 2.5F * oval.width);
    float behind = 0;
    for (int y = head.cells.y; y < std::min(cvRound(neck.y + kFall * aside), head.cells.br().y); ++y) {
      float& value = cue.inverse_depth(y, x);
      float& confidence = cue.confidence(y, x);
      if (confidence == 0 || head.outline.mask(y - head.cells.y, x - head.cells.x) != 0) continue;
      if (!head.may_own(value)) {
        behind = value < head.inverse_depth ? value : 0;
      } else {
        value = behind;
        confidence = behind > 0 ? 0.2F : 0;
      }
    }
  }
}

}  // namespace whiteout
