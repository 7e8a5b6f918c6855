// A point at height h and depth z shows again 2 f h / z rows lower, in the same column. So each cell is
// thrown to its mirror image, with no search along rays. Of two that meet there, the lower one is the nearer.
#include "cover/mirror.h"

#include <algorithm>
#include <cmath>

#include "core/numeric.h"

namespace whiteout {

MirrorColumn::MirrorColumn(const Scene& scene, const CoverAnalysis& analysis, const Planes& image,
                           Surroundings light)
    : scene_(scene), analysis_(analysis), image_(image), light_(std::move(light)) {
  const SurfaceGeometry& geometry = analysis.geometry;
  const Intrinsics& k = geometry.grid.camera;
  const Eigen::Vector3d down =
      -geometry.ground_from_camera.linear().row(2).cast<double>() / geometry.camera_height_m();
  ground_ = {static_cast<float>(down.x() / k.fx), static_cast<float>(std::max(down.y(), 1e-3) / k.fy),
             static_cast<float>(down.z() - down.x() * k.cx / k.fx - down.y() * k.cy / k.fy)};
}

float MirrorColumn::mirrored_row(int row, int column) const {
  const SurfaceGeometry& geometry = analysis_.geometry;
  const float inverse_depth = geometry.inverse_depth(row, column);
  const auto own = static_cast<float>(row);
  if (inverse_depth == 0) return 2 * horizon_ - own;
  return own + 2 * static_cast<float>(geometry.grid.camera.fy) * inverse_depth * geometry.rise_m(row, column);
}

cv::Vec3f MirrorColumn::airlight_at(int row) const {
  const float slope =
      (static_cast<float>(row) - horizon_) / static_cast<float>(analysis_.geometry.grid.camera.fy);
  return light_.airlight * light_.daylight.airlight_at(slope / std::sqrt(1 + slope * slope));
}

void MirrorColumn::scatter(int x, int column) {
  const SurfaceGeometry& geometry = analysis_.geometry;
  const auto& linear = linear_levels();
  const int rows = geometry.inverse_depth.rows;
  float last = -1e9F;
  for (int row = rows - 1; row >= 0; --row) {
    const int y = std::min(cvRound(row * geometry.grid.step.y), image_[0].rows - 1);
    if (analysis_.surfaces.ground(y, x) > 128 || geometry.own_car(row, column) != 0 ||
        scene_.depth_m(y, x) == 0)
      continue;
    const float to = std::clamp(mirrored_row(row, column), -1.0F, static_cast<float>(rows + 8));
    // One surface's mirror image has no gaps.
    const float from = to > last && to - last < 6 ? last : to - 1;
    last = to;
    const float inverse_depth = geometry.inverse_depth(row, column);
    for (int at = std::max({cvCeil(from), row + 1, first_row_}); at <= std::min(cvFloor(to), rows - 1);
         ++at) {
      if (hits_[at].inverse_depth >= 0) continue;
      hits_[at] = {inverse_depth == 0 && !light_.shows_sky
                       ? airlight_at(at)
                       : cv::Vec3f(linear[image_[0](y, x)], linear[image_[1](y, x)], linear[image_[2](y, x)]),
                   inverse_depth};
    }
  }
}

// The camera does not see the underside of a car, what a sign hides, or anything above the image.
void MirrorColumn::fill_gaps() {
  const auto rows = static_cast<int>(hits_.size());
  for (int from = first_row_; from < rows; ++from) {
    if (hits_[from].inverse_depth >= 0) continue;
    int end = from;
    while (end < rows && hits_[end].inverse_depth < 0) ++end;
    const Hit before = from > first_row_ ? hits_[from - 1]
                       : end < rows      ? hits_[end]
                                         : Hit{airlight_at(from), 0};
    for (int row = from; row < end; ++row) {
      // Above the image, things end sooner or later.
      const Hit after = end < rows ? hits_[end] : Hit{airlight_at(row), 0};
      const auto span =
          static_cast<float>(end < rows ? end - from + 1 : analysis_.geometry.grid.camera.fy / 2);
      const float share = std::min(1.0F, static_cast<float>(row - from + 1) / span);
      hits_[row] = {before.light + share * (after.light - before.light),
                    lerp(before.inverse_depth, after.inverse_depth, share)};
    }
    from = end;
  }
}

// Each is put into one row with all its light, as the columns are too far apart to sample it.
void MirrorColumn::add_lamps(int x, int width) {
  const SurfaceGeometry& geometry = analysis_.geometry;
  for (const Lamp& lamp : analysis_.surfaces.lamps.each) {
    const cv::Rect own =
        (cv::Rect(x - width / 2, lamp.box.y, width, lamp.box.height) & lamp.box) - lamp.box.tl();
    if (own.empty()) continue;
    const cv::Point cell(cv::Point2d(lamp.centre()) / geometry.grid.step.y);
    if (!cell.inside({{}, geometry.grid.size()})) continue;
    const float to = mirrored_row(cell.y, cell.x);
    if (to < static_cast<float>(first_row_) || to > static_cast<float>(hits_.size() - 1)) continue;
    Hit& hit = hits_[cvRound(to)];
    if (hit.inverse_depth * lamp.depth_m > 1.3F) continue;  // something nearer is in the way
    const auto share = static_cast<float>(cv::sum(lamp.clipped(own))[0] / (width * geometry.grid.step.y));
    hit.light += light_.lamp_radiance * share * cv::Vec3f(lamp.colour[2], lamp.colour[1], lamp.colour[0]);
  }
}

void MirrorColumn::trace(int x, int width) {
  const SurfaceGeometry& geometry = analysis_.geometry;
  const int rows = geometry.inverse_depth.rows;
  const int column = std::min(x / cvRound(geometry.grid.step.x), geometry.inverse_depth.cols - 1);
  horizon_ = ground_.horizon_at(column);
  first_row_ = static_cast<int>(std::clamp(horizon_, 0.0F, static_cast<float>(rows - 1)));
  hits_.assign(rows, {});
  scatter(x, column);
  fill_gaps();
  if (light_.lamp_radiance > 0) add_lamps(x, width);

  distance_shares_.assign(rows, 1);
  sums_.assign(rows + 1, {});
  cv::Vec3d sum;
  for (int row = first_row_; row < rows; ++row) {
    const Hit& hit = hits_[row];
    cv::Vec3f light = hit.light;
    if (hit.inverse_depth > 0) {
      const float own = std::max(ground_.at(column, row), hit.inverse_depth);
      distance_shares_[row] = 1 - hit.inverse_depth / own;
      // The air between the ground and the camera is still to come.
      const float seen = std::exp(-light_.extinction_per_m * (1 / hit.inverse_depth - 1 / own));
      if (seen < 1) light += (1 - seen) * (airlight_at(row) - light);
    }
    sum += light;
    sums_[row + 1] = sums_[row] + sum;
  }
}

cv::Vec3f MirrorColumn::reflected(int row, float roughness, float tilt) const {
  const auto rows = static_cast<int>(hits_.size());
  row = std::max(row, first_row_);
  // A slope turns the ray by twice its angle.
  const float deviation =
      2 * roughness * static_cast<float>(analysis_.geometry.grid.camera.fy) * distance_shares_[row];
  const int middle = std::clamp(row + cvRound(tilt * deviation), first_row_, rows - 1);
  const int radius = 1 + cvRound(std::sqrt(6.0F) * deviation);
  // Rows outside the column add nothing, and their weight is left out.
  const auto sum_at = [&](int at) {
    return at <= rows ? sums_[std::max(at, 0)] : sums_[rows] + (at - rows) * (sums_[rows] - sums_[rows - 1]);
  };
  const auto weight_at = [&](int at) {
    const int inside = std::clamp(at, first_row_, rows) - first_row_;
    return inside * (inside + 1 + 2.0 * std::max(0, at - rows)) / 2;
  };
  return (sum_at(middle + radius) - 2 * sum_at(middle) + sum_at(middle - radius)) /
         (weight_at(middle + radius) - 2 * weight_at(middle) + weight_at(middle - radius));
}

}  // namespace whiteout
