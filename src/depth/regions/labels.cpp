#include "depth/regions/labels.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "scene/class_ids.h"

namespace whiteout {
namespace {

// Calls `visit` with each cell that may show the box.
template <typename Visit>
void for_cells_of(const ObjectBox& box, const Grid& grid, const Visit& visit) {
  Eigen::AlignedBox2d bounds;
  const Intrinsics& k = grid.camera;
  for (const Eigen::Vector3f& corner : box.corners()) {
    const double depth_m = std::max(corner.z(), 0.1F);
    bounds.extend(Eigen::Vector2d(k.cx + k.fx * corner.x() / depth_m, k.cy + k.fy * corner.y() / depth_m));
  }
  const cv::Rect cells =
      cv::Rect2d(bounds.min().x(), bounds.min().y(), bounds.sizes().x() + 1, bounds.sizes().y() + 1) &
      cv::Rect2d({}, grid.size() - cv::Size(1, 1));
  for (int y = cells.y; y < cells.br().y; ++y) {
    for (int x = cells.x; x < cells.br().x; ++x) visit(cv::Point(x, y));
  }
}

// The inverse depth at which a ray from the camera enters a part of the box; 0 if it misses.
float entry_into(const ObjectBox& box, const Eigen::Array3f& low, const Eigen::Array3f& high,
                 const Eigen::Vector3f& ray) {
  const Eigen::Array3f per_step = ((box.from_camera.linear() * ray).array() + 1e-12F).inverse();
  const Eigen::Array3f a = (low - box.from_camera.translation().array()) * per_step;
  const Eigen::Array3f b = (high - box.from_camera.translation().array()) * per_step;
  const float enter = a.min(b).maxCoeff();
  return enter > 0.5F && enter < a.max(b).minCoeff() ? 1 / enter : 0;
}

}  // namespace

LabelledObjects find_labelled_objects(const Grid& grid, const cv::Mat1b& class_ids,
                                      const std::vector<ObjectBox>& boxes) {
  LabelledObjects objects;
  if (!class_ids.empty()) {
    objects.segments.create(class_ids.size());
    // A sign shares its pole's depth.
    std::transform(class_ids[0], class_ids[0] + class_ids.total(), objects.segments[0], [](uchar id) {
      return class_id::is_furniture(id) ? 1 : class_id::is_traffic(id) ? id : 0;
    });
    cv::dilate(objects.segments != 0, objects.rims, box_kernel(3, 2));
    objects.rims &= objects.segments == 0;
  }
  for (const ObjectBox& box : boxes) {
    if (box.is_person) continue;
    if (objects.bodies.empty()) objects.bodies = cv::Mat1f::zeros(grid.size());
    for_cells_of(box, grid, [&](cv::Point cell) {
      const Eigen::Vector3f ray = point_of(grid.camera, cell, 1);
      const float body = entry_into(box, {-0.43F, -0.42F, 0.22F}, {0.43F, 0.42F, 0.52F}, ray);
      const float cabin = entry_into(box, {-0.25F, -0.3F, 0.5F}, {0.08F, 0.3F, 0.9F}, ray);
      objects.bodies(cell) = std::max({objects.bodies(cell), body, cabin});
    });
  }
  return objects;
}

cv::Mat1b find_boxed_people(const Grid& grid, const std::vector<ObjectBox>& boxes,
                            const cv::Mat1f& inverse_depth) {
  cv::Mat1b people;
  for (const ObjectBox& box : boxes) {
    if (!box.is_person) continue;
    if (people.empty()) people = cv::Mat1b::zeros(grid.size());
    for_cells_of(box, grid, [&](cv::Point cell) {
      const Eigen::Vector3f point = point_of(grid.camera, cell, inverse_depth(cell));
      if (box.holds(point, 0.15F) && (box.from_camera * point).z() > 0.1F) people(cell) = 255;
    });
  }
  return people;
}

}  // namespace whiteout
