#include "surfaces/analysis/geometry.h"

#include <Eigen/Cholesky>
#include <opencv2/imgproc.hpp>
#include <span>

#include "core/numeric.h"
#include "core/wide_loops.h"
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

cv::Mat1f inverse_depth_of_cells(const Scene& scene, const Grid& grid, const cv::Mat1b& own_car) {
  cv::Mat1f cells = sample_cells(scene.depth_m, grid);
  std::transform(cells[0], cells[0] + cells.total(), own_car[0], cells[0], [](float metres, uchar is_own) {
    // A border's depth is 0.
    const float in_range_m = std::min(kSkyFromM - metres, metres - 1e-3F);
    const float seen_m = std::min(in_range_m, static_cast<float>(1 - is_own));
    const float inverse = 1 / metres;
    return seen_m >= 0 ? inverse : 0;
  });
  return cells;
}

// The scene's plane is bent by a lens. This one starts from the calibration, and is fitted to the true places
// of the cells that lie near it.
Eigen::Isometry3d axes_behind_lens(const Scene& scene, const Grid& grid, const cv::Mat1f& inverse_depth) {
  constexpr int kStride = 5;
  constexpr double kFarthestM = 20;
  constexpr double kPriorWeight = 20;                        // in cells
  constexpr std::array kTolerances{0.25, 0.12, 0.05, 0.05};  // of the camera's height, in each round
  const RayMap rays(scene.lens, scene.camera, scene.image.size());
  Eigen::Vector3d down_per_m = -scene.up() / scene.height_m();
  for (const double tolerance : kTolerances) {
    Eigen::Matrix3d normal = kPriorWeight * Eigen::Matrix3d::Identity();
    Eigen::Vector3d sum = kPriorWeight * down_per_m;
    for (int y = 0; y < inverse_depth.rows; y += kStride) {
      for (int x = 0; x < inverse_depth.cols; x += kStride) {
        if (inverse_depth(y, x) < 1 / kFarthestM) continue;
        const Eigen::Vector3d point = rays.at(grid.camera, x, y).cast<double>() / inverse_depth(y, x);
        if (std::abs(down_per_m.dot(point) - 1) > tolerance) continue;
        normal += point * point.transpose();
        sum += point;
      }
    }
    down_per_m = normal.ldlt().solve(sum);
  }
  return level_axes(-down_per_m.normalized(), 1 / down_per_m.norm());
}

GroundAxes find_axes(const Scene& scene, const Grid& grid, const cv::Mat1f& inverse_depth) {
  Eigen::Isometry3d pose =
      !scene.lens.is_pinhole() ? axes_behind_lens(scene, grid, inverse_depth)
      : scene.ground ? level_axes(scene.ground->up(grid.camera), scene.ground->height_m(grid.camera))
                     : level_axes(scene.up(), scene.height_m());
  const Eigen::Vector2d at =
      Eigen::Rotation2Dd(-scene.mount.yaw_rad) * Eigen::Vector2d(scene.mount.position_m.data());
  pose.translation().y() = at.y();
  return {pose.cast<float>(), static_cast<float>(scene.mount.yaw_rad), static_cast<float>(at.x()),
          scene.ground.has_value() || !scene.lens.is_pinhole()};
}

WHITEOUT_WIDE_LOOPS void place_row(int width, const float* inverse_depth, const float* ray, float origin_m,
                                   float* __restrict place_m) {
  for (int x = 0; x < width; ++x) place_m[x] = origin_m + ray[x] / wide::max(inverse_depth[x], 1 / kSkyFromM);
}

void place_points(SurfaceGeometry& geometry) {
  // A depth map shows the bonnet as it is.
  constexpr float kBonnetAheadM = 2.6F;
  constexpr float kBonnetAsideM = 1.1F;
  constexpr float kLowestBonnet = 0.4F;  // of the camera's height
  const cv::Size size = geometry.grid.size();
  const std::array places{&geometry.ahead_m, &geometry.left_m, &geometry.up_m};
  for (cv::Mat1f* plane : places) plane->create(size);
  cv::Mat1f rays(3, size.width);
  const Eigen::Vector3f origin = geometry.view.origin();
  for (int y = 0; y < size.height; ++y) {
    geometry.view.rays_of_row(y, rays);
    for (int axis = 0; axis < 3; ++axis)
      place_row(size.width, geometry.inverse_depth[y], rays[axis], origin[axis], (*places[axis])[y]);
    const float* const ahead_m = geometry.ahead_m[y];
    uchar* const own_car = geometry.own_car[y];
    for (int x = 0; x < size.width; ++x) {
      if (own_car[x] == 0 &&
          !(ahead_m[x] < kBonnetAheadM && std::abs(geometry.left_m(y, x)) < kBonnetAsideM &&
            geometry.up_m(y, x) > kLowestBonnet * origin.z() && geometry.axes.is_measured))
        continue;
      own_car[x] = 255;
      geometry.inverse_depth(y, x) = 0;
      const Eigen::Vector3f road = geometry.view.on_plane(x, y);
      for (int axis = 0; axis < 3; ++axis) (*places[axis])(y, x) = axis < 2 ? road[axis] : 0;
    }
  }
}

// Over the rows that half a metre takes up, level ground recedes by a known fraction, and an upright thing
// not at all. That is too much for noise to hide.
cv::Mat1f find_recession(const SurfaceGeometry& geometry) {
  constexpr float kSpanM = 0.45F;
  constexpr float kLeastDropM = 0.2F;  // from the camera
  cv::Mat1f recession = cv::Mat1f::zeros(geometry.grid.size());
  const auto focal = static_cast<float>(geometry.grid.camera.fy);
  const float camera_m = geometry.axes.camera_height_m();
  for (int y = 1, width = recession.cols; y < recession.rows; ++y) {
    const float* const inverse = geometry.inverse_depth[y];
    const float* const up_m = geometry.up_m[y];
    float* const row = recession[y];
    for (int x = 0; x < width; ++x) {
      if (inverse[x] == 0 || camera_m - up_m[x] < kLeastDropM) continue;
      const int span = std::clamp(static_cast<int>(kSpanM * focal * inverse[x]), std::min(2, y), y);
      row[x] =
          (inverse[x] - inverse[x - span * width]) * focal * (camera_m - up_m[x]) / static_cast<float>(span);
    }
  }
  return recession;
}

// Kerbs, verges and slopes. Walks away from the camera a row at a time, and lets the ground's level follow
// what is both flat and close to it.
cv::Mat1f heights_over_ground(const SurfaceGeometry& geometry) {
  constexpr std::array kFlatRecession{0.5F, 1.6F};
  constexpr float kHighestStepM = 0.2F;
  constexpr float kStepPerM = 0.003F;  // more, for each metre of distance
  constexpr float kDeepestStepM = 1;
  constexpr float kLeastRowRecession = 1.1F;  // over two rows, where level ground has 2
  constexpr float kPace = 0.35F;              // of a step that is followed in one row
  constexpr int kWidestLegCells = 10;
  const cv::Size size = geometry.grid.size();
  const float per_step = static_cast<float>(geometry.grid.camera.fy) * geometry.axes.camera_height_m();
  cv::Mat1f height_m(size);
  cv::Mat1f levels(1, size.width, 0.0F);
  float* const level = levels[0];
  for (int y = size.height - 1; y >= 0; --y) {
    const float* const recession = geometry.recession[y];
    const float* const up_m = geometry.up_m[y];
    bool has_ground = false;
    for (int x = 0; x < size.width; ++x) {
      const float rise_m = up_m[x] - level[x];
      if (recession[x] < kFlatRecession[0] || recession[x] > kFlatRecession[1] || rise_m < -kDeepestStepM ||
          rise_m > kHighestStepM + kStepPerM * geometry.ahead_m(y, x))
        continue;
      has_ground = true;
      // A car's front recedes too, to its windscreen, but from row to row it does not.
      const float step = geometry.inverse_depth(std::min(y + 1, size.height - 1), x) -
                         geometry.inverse_depth(std::max(y - 1, 0), x);
      if (rise_m < 0 || step * per_step > kLeastRowRecession) level[x] += kPace * rise_m;
    }
    if (y % 3 == 0 && has_ground) {
      cv::morphologyEx(levels, levels, cv::MORPH_OPEN, box_kernel(kWidestLegCells, 0));
      cv::blur(levels, levels, {7, 1}, {-1, -1}, cv::BORDER_REPLICATE);
    }
    std::transform(up_m, up_m + size.width, level, height_m[y], std::minus());
  }
  return height_m;
}

}  // namespace

SurfaceGeometry::SurfaceGeometry(const Scene& scene)
    : image(to_bgr8(scene.image)),
      grid(working_grid(image, scene.camera)),
      steps(colour_steps(grid.guide)),
      own_car(scene.regions.own_car.empty() ? cv::Mat1b::zeros(grid.size())
                                            : sample_cells(scene.regions.own_car, grid) > 0),
      inverse_depth(inverse_depth_of_cells(scene, grid, own_car)),
      uncertainty(scene.uncertainty.empty() ? cv::Mat1b(grid.size(), 0) : scene.uncertainty),
      axes(find_axes(scene, grid, inverse_depth)),
      view(scene, axes, grid.camera),
      bare(scene.regions.people.empty() ? cv::Mat1b(grid.size(), 0) : scene.regions.people.clone()) {
  constexpr Smoothstep kFilledIn{0.01F, 0.03F};  // of the cells: a few holes in a map do no harm
  noise =
      kFilledIn(static_cast<float>(cv::countNonZero(uncertainty)) / static_cast<float>(uncertainty.total()));
  if (!scene.regions.class_ids.empty())
    class_ids = without_side_borders(sample_cells(scene.regions.class_ids, grid));
  std::transform(class_ids.data, class_ids.data + class_ids.total(), bare[0], bare[0],
                 [](uchar id, uchar own) { return class_id::stays_bare(id) ? 255 : own; });
  place_points(*this);
  recession = find_recession(*this);
  height_m = heights_over_ground(*this);
}

}  // namespace whiteout
