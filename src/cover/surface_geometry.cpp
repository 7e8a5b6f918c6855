#include "cover/surface_geometry.h"

#include <Eigen/Cholesky>
#include <opencv2/imgproc.hpp>
#include <span>

#include "core/numeric.h"
#include "cover/foliage.h"
#include "scene/class_ids.h"

namespace whiteout {
namespace {

// Cityscapes' border has a label of its own, but shows the street, and would be a seam in the snow.
cv::Mat1b without_side_borders(const cv::Mat1b& labelled) {
  cv::Mat1b ids = labelled.clone();
  const auto continue_outwards = [](const auto& first, const auto& end) {
    const auto inner = std::find_if_not(first, end, class_id::is_border);
    if (inner != end) std::fill(first, inner, *inner);
  };
  for (int y = 0; y < ids.rows; ++y) {
    const std::span row(ids[y], ids.cols);
    continue_outwards(row.begin(), row.end());
    continue_outwards(row.rbegin(), row.rend());
  }
  return ids;
}

// The scene's plane is bent by a lens. This one starts from the calibration, and is fitted to the true places
// of the cells that lie near it.
Eigen::Isometry3d axes_behind_lens(const Scene& scene, const SurfaceGeometry& geometry) {
  constexpr int kStride = 5;
  constexpr double kFarthestM = 20;
  constexpr double kPriorWeight = 20;  // in cells
  Eigen::Vector3d down_per_m = -scene.up() / scene.height_m();
  for (const double tolerance : {0.25, 0.12, 0.05, 0.05}) {  // of the camera's height
    Eigen::Matrix3d normal = kPriorWeight * Eigen::Matrix3d::Identity();
    Eigen::Vector3d sum = kPriorWeight * down_per_m;
    for (int y = 0; y < geometry.inverse_depth.rows; y += kStride) {
      for (int x = 0; x < geometry.inverse_depth.cols; x += kStride) {
        if (geometry.inverse_depth(y, x) < 1 / kFarthestM) continue;
        const Eigen::Vector3d point =
            geometry.rays.at(geometry.grid.camera, x, y).cast<double>() / geometry.inverse_depth(y, x);
        if (std::abs(down_per_m.dot(point) - 1) > tolerance) continue;
        normal += point * point.transpose();
        sum += point;
      }
    }
    down_per_m = normal.ldlt().solve(sum);
  }
  return level_axes(-down_per_m.normalized(), 1 / down_per_m.norm());
}

void find_axes(const Scene& scene, SurfaceGeometry& geometry) {
  geometry.has_ground = scene.ground.has_value() || !scene.lens.is_pinhole();
  const Eigen::Vector3d up = scene.ground ? scene.ground->up(geometry.grid.camera) : scene.up();
  // A turning car's camera slides a little sideways, but the tracks ahead of it do not.
  Eigen::Isometry3d pose =
      scene.lens.is_pinhole()
          ? level_axes(up, scene.ground ? scene.ground->height_m(geometry.grid.camera) : scene.height_m())
          : axes_behind_lens(scene, geometry);
  const Eigen::Vector2d at =
      Eigen::Rotation2Dd(-scene.mount.yaw_rad) * Eigen::Vector2d(scene.mount.position_m.data());
  pose.translation().y() = at.y();
  geometry.ahead_m = static_cast<float>(at.x());
  geometry.yaw_rad = static_cast<float>(scene.mount.yaw_rad);
  geometry.ground_from_camera = pose.cast<float>();
}

void place_points(SurfaceGeometry& geometry) {
  constexpr float kSkyM = 1000;
  const Intrinsics& k = geometry.grid.camera;
  geometry.points_m.create(geometry.grid.size());
  const Eigen::Vector3f per_x = geometry.ground_from_camera.linear().col(0) / k.fx;
  for (int y = 0; y < geometry.points_m.rows; ++y) {
    Eigen::Vector3f ray = geometry.ray_at(k, 0, y);
    for (int x = 0; x < geometry.points_m.cols; ++x, ray += per_x) {
      if (!geometry.rays.is_pinhole()) ray = geometry.ray_at(k, x, y);
      float& inverse = geometry.inverse_depth(y, x);
      const Eigen::Vector3f p =
          geometry.ground_from_camera.translation() + ray / std::max(inverse, 1 / kSkyM);
      geometry.points_m(y, x) = {p.x(), p.y(), p.z()};
      // A depth map shows the bonnet as it is.
      if (p.x() < 2.6F && std::abs(p.y()) < 1.1F && p.z() > 0.4F * geometry.camera_height_m() &&
          geometry.has_ground)
        geometry.own_car(y, x) = 255;
      if (geometry.own_car(y, x) == 0) continue;
      inverse = 0;
      const Eigen::Vector3f road = geometry.meet_ground(ray, 0);
      geometry.points_m(y, x) = {road.x(), road.y(), 0};
    }
  }
}

// Over the rows that half a metre takes up, flat ground recedes by a known share, and an upright thing not at
// all. That is too much for noise to hide.
void find_recession(SurfaceGeometry& geometry) {
  constexpr float kSpanM = 0.45F;
  geometry.recession = cv::Mat1f(geometry.grid.size(), 0.0F);
  const auto focal = static_cast<float>(geometry.grid.camera.fy);
  for (int y = 1; y < geometry.recession.rows; ++y) {
    for (int x = 0; x < geometry.recession.cols; ++x) {
      const float own = geometry.inverse_depth(y, x);
      const float below_camera_m = geometry.camera_height_m() - geometry.points_m(y, x)[2];
      if (own == 0 || below_camera_m < 0.2F) continue;
      const int span = std::clamp(static_cast<int>(kSpanM * focal * own), std::min(2, y), y);
      geometry.recession(y, x) =
          (own - geometry.inverse_depth(y - span, x)) * focal * below_camera_m / static_cast<float>(span);
    }
  }
}

// Kerbs, verges and slopes. Walks away from the camera a row at a time, and lets the level follow what is
// both flat and close to it.
void follow_ground(SurfaceGeometry& geometry) {
  const cv::Size size = geometry.grid.size();
  geometry.level_m.create(size);
  cv::Mat1f level(1, size.width, 0.0F);
  for (int y = size.height - 1; y >= 0; --y) {
    const bool has_recession = cv::countNonZero(geometry.recession.row(y)) > 0;
    for (int x = 0; x < size.width && has_recession; ++x) {
      const cv::Vec3f& here = geometry.points_m(y, x);
      const float rise = here[2] - level(x);
      const float recession = geometry.recession(y, x);
      if (recession < 0.5F || recession > 1.6F || rise > 0.2F + 0.003F * here[0] || rise < -1) continue;
      // A car's front recedes too, to its windscreen, but from row to row it does not.
      const float step = geometry.inverse_depth(std::min(y + 1, size.height - 1), x) -
                         geometry.inverse_depth(std::max(y - 1, 0), x);
      if (rise < 0 || step * static_cast<float>(geometry.grid.camera.fy) * geometry.camera_height_m() > 1.1F)
        level(x) += 0.35F * rise;
    }
    if (y % 3 == 0 && has_recession) {
      cv::morphologyEx(level, level, cv::MORPH_OPEN, box_kernel(10, 0));  // nor may it climb a leg
      cv::blur(level, level, {7, 1}, {-1, -1}, cv::BORDER_REPLICATE);
    }
    level.copyTo(geometry.level_m.row(y));
  }
}

}  // namespace

SurfaceGeometry surface_geometry(const Scene& scene) {
  SurfaceGeometry geometry{.image = to_bgr8(scene.image),
                           .lens = scene.lens,
                           .rays = {scene.lens, scene.camera, scene.image.size()},
                           .is_exact = scene.provenance.is_exact()};
  geometry.planes = planes_of(geometry.image);
  geometry.grid = working_grid(geometry.image, scene.camera);
  geometry.own_car = scene.regions.own_car.empty()
                         ? cv::Mat1b(geometry.grid.size(), 0)
                         : cv::Mat1b(sample_cells(scene.regions.own_car, geometry.grid) > 0);
  geometry.inverse_depth = sample_cells(scene.depth_m, geometry.grid);
  std::transform(geometry.inverse_depth[0], geometry.inverse_depth[0] + geometry.inverse_depth.total(),
                 geometry.own_car[0], geometry.inverse_depth[0], [](float metres, uchar is_own) {
                   // A border's depth is 0.
                   const float in_range_m = std::min(kSkyFromM - metres, metres - 1e-3F);
                   const float seen_m = std::min(in_range_m, static_cast<float>(1 - is_own));
                   const float inverse = 1 / metres;
                   return seen_m >= 0 ? inverse : 0;
                 });
  if (!scene.regions.class_ids.empty())
    geometry.class_ids = without_side_borders(sample_cells(scene.regions.class_ids, geometry.grid));
  geometry.bare =
      scene.regions.people.empty() ? cv::Mat1b(geometry.grid.size(), 0) : scene.regions.people.clone();
  std::transform(geometry.class_ids.data, geometry.class_ids.data + geometry.class_ids.total(),
                 geometry.bare[0], geometry.bare[0],
                 [](uchar id, uchar own) { return class_id::stays_bare(id) ? 255 : own; });
  geometry.tint = camera_tint(geometry.grid.colour, geometry.own_car);
  find_axes(scene, geometry);
  place_points(geometry);
  find_recession(geometry);
  follow_ground(geometry);
  return geometry;
}

}  // namespace whiteout
