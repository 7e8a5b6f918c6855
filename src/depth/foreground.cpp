#include "depth/foreground.h"

#include "depth/labelled_things.h"
#include "depth/snap_outline.h"
#include "depth/upsample.h"

namespace whiteout {
namespace {

// Calls `take` with each cell whose point is in the box and clear of the ground.
template <typename Take>
void for_cells_in(const ObjectBox& box, const Grid& grid, const cv::Mat1f& inverse_depth, const Take& take) {
  constexpr float kMarginM = 0.25F;
  const cv::Rect cells = cells_round(box, grid, 0);
  for (int y = cells.y; y < cells.br().y; ++y) {
    for (int x = cells.x; x < cells.br().x; ++x) {
      const Eigen::Vector3f point = point_of(grid.camera, {x, y}, inverse_depth(y, x));
      if (box.holds(point, kMarginM) && (box.from_camera * point).z() * box.size_m.z() > 0.2F) take({x, y});
    }
  }
}

}  // namespace

Foreground::Foreground(const cv::Mat3b& image, const Grid& grid, std::vector<ObjectBox> boxes,
                       const Evidence& evidence)
    : grid_(grid),
      ground_(evidence.ground.value_or(Plane{})),
      class_ids_(evidence.class_ids),
      boxes_(std::move(boxes)),
      posts_(find_posts(image, grid, ground_, evidence.ranged)),
      vehicles_(find_vehicles(image, grid, boxes_, evidence.fused)) {}

void Foreground::lift(cv::Mat1b& sky, Cue& cue) { lifted_ = lift_posts(posts_, grid_, sky, cue); }

cv::Mat1b Foreground::part(const cv::Mat1b& sky, Cue& cue) {
  constexpr uchar kPostsNumber = 254;
  plant_posts(posts_, grid_, lifted_ | sky, cue);
  cv::Mat1b numbers = class_ids_.empty() ? part_vehicles(vehicles_, grid_, cue)
                                         : part_labelled_things(class_ids_, ground_, cue);
  return numbers.setTo(kPostsNumber, lifted_);
}

void Foreground::draw(const cv::Mat3b& image, const cv::Mat1b& sky, cv::Mat1f inverse_depth,
                      Scene& scene) const {
  fill_behind_posts(lifted_, inverse_depth);
  scene.depth_m = upsample_depth(image, grid_, inverse_depth, sky | lifted_);
  for (const Vehicle& vehicle : vehicles_)
    sharpen_along(vehicle.outline.corners, cvRound(1.5 * grid_.step.x), scene.depth_m);
  draw_posts(posts_, grid_, scene.depth_m);
  if (!posts_.empty() || !boxes_.empty()) scene.things = name_things(inverse_depth);
}

cv::Mat1b Foreground::name_things(const cv::Mat1f& inverse_depth) const {
  cv::Mat1b things(grid_.size(), kNoThing);
  for (const Vehicle& vehicle : vehicles_) {
    for_cells_in(vehicle.box, grid_, inverse_depth, [&](cv::Point cell) {
      const cv::Point own = cell - vehicle.shape.cells.tl();
      if (vehicle.mask(own) != 0) things(cell) = vehicle.shape.is_top(own) != 0 ? kVehicleTop : kVehicle;
    });
  }
  for (const ObjectBox& box : boxes_) {
    if (box.kind == ObjectBox::Kind::kPerson)
      for_cells_in(box, grid_, inverse_depth, [&](cv::Point cell) { things(cell) = kPerson; });
  }
  return things.setTo(kPost, lifted_);
}

}  // namespace whiteout
