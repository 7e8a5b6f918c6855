// Where a pixel's ray enters the vehicle's box tells roughly which part it shows: roof, glass, bonnet or
// door. The outline gives the snow its shape, and it stands over that by its thickness.
#include "surfaces/vehicles/vehicle_snow.h"

#include <algorithm>
#include <numbers>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/random.h"
#include "surfaces/ground_view.h"
#include "surfaces/relief.h"
#include "surfaces/vehicles/traffic.h"

namespace whiteout {
namespace {

// A ray that misses the box gets the place at which it comes nearest.
Eigen::Vector3f entry_into_box(const Eigen::Vector3f& origin, const Eigen::Vector3f& ray) {
  const Eigen::Array2f per_step = (ray.head<2>().array() + 1e-9F).inverse();
  const float enter = ((-0.5F - origin.head<2>().array()) * per_step)
                          .min((0.5F - origin.head<2>().array()) * per_step)
                          .maxCoeff();
  return (origin + enter * ray)
      .cwiseMax(Eigen::Vector3f(-0.5F, -0.5F, 0))
      .cwiseMin(Eigen::Vector3f(0.5F, 0.5F, 2));
}

// The height, over the vehicle's, down to which snow covers it when it is parked.
float snow_line(const Eigen::Vector3f& at, float height_m) {
  constexpr float kBonnetsEdge = 0.54F;
  constexpr float kRearWindowsSill = 0.64F;
  constexpr float kOverSideWindows = 0.88F;
  constexpr float kOverLorrysSides = 0.96F;
  constexpr Smoothstep kBeforeCabin{0.05F, 0.3F};
  constexpr Smoothstep kBehindCabin{-0.38F, -0.5F};
  constexpr Smoothstep kLorryM{1.9F, 2.6F};
  const float of_car = lerp(lerp(kOverSideWindows, kRearWindowsSill, kBehindCabin(at.x())), kBonnetsEdge,
                            kBeforeCabin(at.x()));
  return lerp(of_car, kOverLorrysSides, kLorryM(height_m));
}

// Of each column, with what is narrow rounded off.
std::vector<float> top_rows(const cv::Mat1b& outline, float px_per_m) {
  constexpr float kRoundedM = 0.12F;
  cv::Mat1f tops(1, outline.cols);
  for (int x = 0; x < outline.cols; ++x) {
    int y = 0;
    while (y < outline.rows && outline(y, x) < 128) ++y;
    tops(x) = static_cast<float>(y);
  }
  const int radius = std::clamp(cvRound(kRoundedM * px_per_m), 1, 40);
  cv::morphologyEx(tops, tops, cv::MORPH_CLOSE, cv::Mat1b::ones(1, 2 * radius + 1));
  cv::blur(tops, tops, {2 * radius + 1, 1}, {-1, -1}, cv::BORDER_REPLICATE);
  return tops;
}

void cover_vehicle(const Scene& scene, const GroundView& view, const Vehicle& vehicle,
                   const VehicleState& state, SnowCover& cover) {
  constexpr float kFullyKeptM = 0.15F;
  constexpr float kKeptOfRest = 0.4F;
  constexpr float kOnMovingRoof = 0.25F;
  constexpr Smoothstep kClosedCm{0, 3};
  constexpr float kRoundedEndM = 0.3F;
  constexpr float kLumpsTileM = 12;
  constexpr float kRaggedM = 0.035F;
  constexpr float kEdgeM = 0.02F;
  constexpr Smoothstep kRoundedFrontM{0, 0.14F};
  constexpr std::array kLightByFront{0.62F, 0.9F};
  constexpr float kBrighterOnTop = 0.08F;
  constexpr float kLumpsOfLight = 0.03F;
  constexpr float kCakedOnRear = 0.4F;  // of a moving one, by its own wake
  constexpr Smoothstep kCaked{-0.6F, 1.4F};
  constexpr double kJustSetOff = 0.45;  // with only its glass cleared
  constexpr Smoothstep kUnderWindscreen{0.69F, 0.65F};
  constexpr Smoothstep kOverBonnet{0.2F, 0.4F};
  constexpr float kPlasteredTileM = 2;
  constexpr std::array kPlasteredFrom{2.0F, 0.5F};  // in deviations, from the cleanest vehicle to the whitest
  constexpr float kPlasteredEdge = 1.2F;
  constexpr float kPlasteredAlpha = 0.8F;
  const Eigen::Affine3f box_from_ground = vehicle.ground_from_box.inverse();
  const Eigen::Vector3f origin = box_from_ground * view.origin();
  const Eigen::Vector3f size_m = vehicle.size_m();
  const cv::Rect area = vehicle.area;
  const float px_per_m = static_cast<float>(area.height) / size_m.z();
  const float depth_m = static_cast<float>(scene.camera.fy) / px_per_m;
  const auto fallen_m = static_cast<float>(cover.options.vehicles.snow_cm / 100);
  const float set_off = state.has("set off", kJustSetOff);
  const float plastered_from = lerp(kPlasteredFrom[0], kPlasteredFrom[1], state.draw("plastered"));
  const float thickness_px = px_per_m * lerp(std::min(fallen_m, kFullyKeptM), fallen_m, kKeptOfRest) *
                             lerp(1, kOnMovingRoof, state.moving() * (1 - set_off));
  const float closed = kClosedCm(100 * fallen_m);
  const cv::Point2f own(state.draw("lumps"), state.draw("ragged"));
  const std::vector<float> tops = top_rows(vehicle.outline, px_per_m);
  cv::Mat1b soft;
  cv::blur(vehicle.outline, soft, {3, 3}, {-1, -1}, cv::BORDER_CONSTANT | cv::BORDER_ISOLATED);
  // The scene may be a part of the frame.
  for (int column = std::max(0, -area.x); column < std::min(area.width, scene.image.cols - area.x);
       ++column) {
    const int x = area.x + column;
    const float from_end =
        std::min(1.0F, (static_cast<float>(std::min(column, area.width - 1 - column)) + 0.5F) /
                           (kRoundedEndM * px_per_m));
    const float top = tops[column] - thickness_px * std::sqrt(from_end * (2 - from_end));
    const int roof = std::min(cvCeil(tops[column]) + 2, area.height - 1);
    for (int row = std::max(cvFloor(top), -area.y); row < std::min(area.height, scene.image.rows - area.y);
         ++row) {
      const int y = area.y + row;
      const Eigen::Vector3f at =
          entry_into_box(origin, box_from_ground.linear() * view.ray_at(x, area.y + std::max(row, roof - 2)));
      const Relief lumps = relief_at(own + cv::Point2f(at.x() * size_m.x() + at.y() * size_m.y(),
                                                       2 * static_cast<float>(row) / px_per_m) /
                                               kLumpsTileM,
                                     2 / (px_per_m * kLumpsTileM));
      const float cleared = state.moving() * (1 - set_off * kUnderWindscreen(at.z()) * kOverBonnet(at.x()));
      const float over_m =
          (at.z() - lerp(snow_line(at, size_m.z()), 0.97F, cleared)) * size_m.z() + kRaggedM * lumps.height;
      const float lying = smoothstep(0, std::max(kEdgeM, 1 / px_per_m), over_m);
      const float caked =
          at.x() < -0.499F ? state.moving() * kCakedOnRear * kCaked(lumps.height + lumps.slope) : 0;
      // Wind and wheels throw flecks of it onto the upright sides.
      const Relief flecks =
          relief_at(own + cv::Point2f(cv::Point(column, row)) / (px_per_m * kPlasteredTileM),
                    1 / (px_per_m * kPlasteredTileM));
      const float plastered =
          kPlasteredAlpha *
          smoothstep(0, kPlasteredEdge,
                     (flecks.height + flecks.slope) / std::numbers::sqrt2_v<float> - plastered_from);
      const float inside =
          row < roof ? std::min(1.0F, static_cast<float>(row) + 1 - top) * as_share(soft(roof, column))
                     : as_share(soft(row, column));
      const float alpha = closed * inside * std::max({lying, caked, plastered});
      if (alpha < 0.01F || (row < roof && cover.depth_m(y, x) < 0.6F * depth_m)) continue;
      cover.caps[y].push_back({x, alpha,
                               lerp(kLightByFront[0], kLightByFront[1], kRoundedFrontM(over_m)) +
                                   kBrighterOnTop * smoothstep(0.5F, 1, at.z()) +
                                   kLumpsOfLight * (lumps.slope + lumps.height)});
      if (row < roof && alpha > 0.5F)
        cover.depth_m(y, x) =
            std::min({cover.depth_m(y, x), scene.depth_m(std::min(area.y + roof, scene.image.rows - 1), x),
                      1.5F * depth_m});
    }
  }
}

}  // namespace

void add_vehicle_snow(const Scene& scene, const SurfaceBuffer& surfaces, SnowCover& cover) {
  if (cover.options.vehicles.snow_cm == 0) return;
  const GroundView view(scene, surfaces.axes, scene.camera);
  for (const Vehicle& vehicle : surfaces.vehicles)
    cover_vehicle(scene, view, vehicle,
                  {vehicle, cover.options.vehicles, hash_of(cover.options.seed, scene.motion.sequence)},
                  cover);
}

}  // namespace whiteout
