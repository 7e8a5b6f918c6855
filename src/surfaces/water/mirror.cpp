// A point at height h and depth z shows again 2 f h / z rows lower, in the same column. So each cell is
// thrown to its mirror image, with no search along rays. Of two that meet there, the lower one is the nearer.
#include "surfaces/water/mirror.h"

#include <algorithm>
#include <cmath>

#include "core/numeric.h"
#include "surfaces/scratch_rows.h"

namespace whiteout {
namespace {

cv::Mat3f relit_cells(const SurfaceBuffer& surfaces, const SkyLight& light, float dormancy, float overcast) {
  const int width = (surfaces.colour.cols + kMirrorStride - 1) / kMirrorStride;
  cv::Mat3f lit(surfaces.colour.rows, width);
  const ScratchRows<5> rows(width);
  const std::vector<uchar> no_ground(width);
  std::vector<uchar> sunlight(width);
  std::ranges::fill(rows.span(3), 0.0F);
  const auto& linear = linear_levels();
  for (int y = 0; y < lit.rows; ++y) {
    for (int x = 0; x < width; ++x) {
      const int cell = x * kMirrorStride;
      for (int c = 0; c < 3; ++c) rows[c][x] = linear[surfaces.colour(y, cell)[2 - c]];
      rows[4][x] = as_share(surfaces.foliage(y, cell));
      sunlight[x] = surfaces.sunlight(y * surfaces.step.y, cell * surfaces.step.x);
    }
    relight(width, light, {no_ground.data(), sunlight.data(), rows[3], rows[4]}, rows.colour(0));
    fade_leaves(width, dormancy, rows[4], rows.colour(0));
    for (int x = 0; x < width; ++x) {
      const float cloud = surfaces.inverse_depth(y, x * kMirrorStride) == 0 ? overcast : 0;
      for (int c = 0; c < 3; ++c) lit(y, x)[c] = lerp(rows[c][x], light.cloud[c], cloud);
    }
  }
  return lit;
}

}  // namespace

Surroundings::Surroundings(const Scene& scene, const SurfaceBuffer& buffer, const Weather& weather,
                           std::span<const Emitter> lit)
    : surfaces(buffer),
      lamps(lit),
      lamp_gain(static_cast<float>(1 / weather.daylight.share)),
      daylight(weather.has_clear_air() ? DaylightOptions{} : weather.daylight),
      shows_sky(weather.has_clear_air()) {
  constexpr double kHighFogM = 10;  // a reflected ray soon leaves one that lies lower
  const SkyLight light(scene, surfaces, weather);
  colour = relit_cells(surfaces, light, static_cast<float>(weather.cover.dormancy),
                       static_cast<float>(weather.overcast));
  airlight = cv::Vec3f(light.cloud.data());
  extinction_per_m = static_cast<float>(fog_extinction_per_m(weather.fog)[1] *
                                            std::min(1.0, weather.fog.top_m.value_or(kHighFogM) / kHighFogM) +
                                        precipitation_extinction_per_m(weather));
  const Intrinsics& k = surfaces.camera;
  const Eigen::Vector3d down =
      -surfaces.axes.from_camera.linear().row(2).cast<double>() / surfaces.axes.camera_height_m();
  ground = {static_cast<float>(down.x() / k.fx), static_cast<float>(std::max(down.y(), 1e-3) / k.fy),
            static_cast<float>(down.z() - down.x() * k.cx / k.fx - down.y() * k.cy / k.fy)};
}

cv::Vec3f MirrorColumn::airlight_at(int row) const {
  const float slope = (static_cast<float>(row) - horizon_) / static_cast<float>(around_.surfaces.camera.fy);
  return around_.airlight * around_.daylight.airlight_at(slope / std::sqrt(1 + slope * slope));
}

void MirrorColumn::scatter(int column) {
  constexpr float kWidestGapRows = 6;  // that one surface's mirror image can have
  const SurfaceBuffer& surfaces = around_.surfaces;
  const int rows = surfaces.inverse_depth.rows;
  const int x = column * kMirrorStride;
  const auto focal = static_cast<float>(surfaces.camera.fy);
  float last = -1e9F;
  for (int row = rows - 1; row >= 0; --row) {
    const float inverse_depth = surfaces.inverse_depth(row, x);
    const auto own = static_cast<float>(row);
    // Under the horizon, what has no depth is the camera's own car.
    if (inverse_depth == 0 ? own > horizon_
                           : surfaces.ground(row * surfaces.step.y, x * surfaces.step.x) > 128)
      continue;
    const float to = std::clamp(
        inverse_depth == 0 ? 2 * horizon_ - own : own + 2 * focal * inverse_depth * surfaces.height_m(row, x),
        -1.0F, static_cast<float>(rows) + kWidestGapRows);
    const float from = to > last && to - last < kWidestGapRows ? last : to - 1;
    last = to;
    for (int at = std::max({cvCeil(from), row + 1, first_row_}); at <= std::min(cvFloor(to), rows - 1);
         ++at) {
      if (hits_[at].inverse_depth >= 0) continue;
      hits_[at] = {inverse_depth == 0 && !around_.shows_sky ? airlight_at(at) : around_.colour(row, column),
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
      const auto span = static_cast<float>(end < rows ? end - from + 1 : around_.surfaces.camera.fy / 2);
      const float share = std::min(1.0F, static_cast<float>(row - from + 1) / span);
      hits_[row] = {before.light + share * (after.light - before.light),
                    lerp(before.inverse_depth, after.inverse_depth, share)};
    }
    from = end;
  }
}

// Each is put into one row with all its light, as the columns are too far apart to sample it.
void MirrorColumn::add_lamps(int column) {
  constexpr float kInTheWay = 1.3F;  // times as near
  const SurfaceBuffer& surfaces = around_.surfaces;
  const cv::Point2f step(static_cast<float>(kMirrorStride * surfaces.step.x),
                         static_cast<float>(surfaces.step.y));
  for (const Emitter& lamp : around_.lamps) {
    const float left = static_cast<float>(column) * step.x - 0.5F - lamp.centre_px.x;
    const float part =
        (std::min(left + step.x, lamp.radius_px) - std::max(left, -lamp.radius_px)) / (2 * lamp.radius_px);
    if (part <= 0) continue;
    // Its foot is where the ground has its depth.
    const float foot = horizon_ + 1 / (lamp.depth_m * around_.ground.per_y);
    const float to = 2 * foot - lamp.centre_px.y / step.y;
    if (!(to >= static_cast<float>(first_row_) && to <= static_cast<float>(hits_.size() - 1))) continue;
    Hit& hit = hits_[cvRound(to)];
    if (hit.inverse_depth * lamp.depth_m > kInTheWay) continue;
    hit.light += around_.lamp_gain * lamp.flux_px * part / (step.x * step.y) * cv::Vec3f(lamp.colour.data());
  }
}

void MirrorColumn::trace(int column) {
  const int rows = around_.colour.rows;
  horizon_ = around_.ground.horizon_at(column * kMirrorStride);
  first_row_ = static_cast<int>(std::clamp(horizon_, 0.0F, static_cast<float>(rows - 1)));
  hits_.assign(rows, {});
  scatter(column);
  fill_gaps();
  add_lamps(column);

  beyond_.assign(rows, 1);
  sums_.assign(rows + 1, {});
  cv::Vec3d sum;
  for (int row = first_row_; row < rows; ++row) {
    const Hit& hit = hits_[row];
    cv::Vec3f light = hit.light;
    if (hit.inverse_depth > 0) {
      const float own = std::max(around_.ground.at(column * kMirrorStride, row), hit.inverse_depth);
      beyond_[row] = 1 - hit.inverse_depth / own;
      // The air between the ground and the camera is still to come.
      const float seen = std::exp(-around_.extinction_per_m * (1 / hit.inverse_depth - 1 / own));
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
  const float deviation = 2 * roughness * static_cast<float>(around_.surfaces.camera.fy) * beyond_[row];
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
