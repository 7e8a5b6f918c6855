#include "cover/road.h"

#include <algorithm>
#include <array>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/parallel.h"
#include "scene/class_ids.h"

namespace whiteout {
namespace {

constexpr float kStripM = 0.25F;
constexpr int kStrips = 22;  // to each side

// Along the way. Each cell counts by the square of its distance.
struct Strip {
  float paved = 0;
  float all = 0;
  float posts_m2 = 0;
};
using Strips = std::array<Strip, kStrips>;  // from the middle out

bool is_on_post(const SurfaceGeometry& geometry, int y, int x) {
  constexpr double kHalfWidthM = 0.45;
  if (geometry.rise_m(y, x) < 0.3F) return false;
  const float own = geometry.inverse_depth(y, x);
  const int side = cvCeil(std::min<double>(kHalfWidthM * geometry.grid.camera.fx * own, geometry.bare.cols));
  const float beside = std::max(geometry.inverse_depth(y, std::max(x - side, 0)),
                                geometry.inverse_depth(y, std::min(x + side, geometry.bare.cols - 1)));
  return own > 1.1F * beside;
}

// Of the left and of the right. Paved is what is level, grey and free.
std::array<Strips, 2> weigh_strips(const SurfaceGeometry& geometry, const cv::Mat2f& places,
                                   const cv::Mat1b& paved, int first_row) {
  std::array<Strips, 2> sides{};
  const auto cell_m2_at_1_m = static_cast<float>(1 / (geometry.grid.camera.fx * geometry.grid.camera.fy));
  for (int y = first_row; y < paved.rows; ++y) {
    for (int x = y % 3; x < paved.cols; x += 3) {
      const cv::Vec3f& p = geometry.points_m(y, x);
      const float left_m = places(y, x)[1];
      const float strip = std::abs(left_m) / kStripM;
      if (geometry.inverse_depth(y, x) == 0 || p[0] > 30 || p[2] > 1 || strip >= kStrips) continue;
      Strip& own = sides[left_m < 0 ? 1 : 0][static_cast<int>(strip)];
      const float weight = 3 * p[0] * p[0];
      own.paved += weight * as_share(paved(y, x)) * smoothstep(0.14F, 0.06F, p[2]);
      own.all += weight;
      if (is_on_post(geometry, y, x)) own.posts_m2 += weight * cell_m2_at_1_m * smoothstep(25, 15, p[0]);
    }
  }
  return sides;
}

float reach_of_road(const Strips& strips, bool looks_aside) {
  // Summed softly, so that it does not jump between frames. The vehicle's own lane is road, whatever is in
  // it.
  float reach_m = 0;
  float open = 1;
  for (int i = 0; i < kStrips; ++i) {
    // No one drives between bollards, or brushes past one.
    const float posts_m2 = strips[i].posts_m2 + strips[std::min(i + 2, kStrips - 1)].posts_m2;
    if (reach_m >= 1.5F && !(looks_aside && strips[i].all == 0))
      open = std::min({open, smoothstep(0.25F, 0.6F, strips[i].paved / (strips[i].all + 1)),
                       smoothstep(0.03F, 0, posts_m2)});
    reach_m += open * kStripM;
  }
  return reach_m;
}

cv::Mat1b labelled_road(const SurfaceGeometry& geometry) {
  cv::Mat1b road = (geometry.class_ids == class_id::kRoad) | (geometry.class_ids == class_id::kEgoVehicle) |
                   geometry.own_car;
  cv::blur(road, road, {41, 9});
  return road - 40;
}

// For each cell that is not high up, its station and its distance to the left of the course.
cv::Mat2f places_on(const Course& course, const SurfaceGeometry& geometry) {
  cv::Mat2f places(geometry.grid.size(), {0, 1e3F});
  parallel_rows(places.rows, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      Course::Place place = course.start();
      for (int x = 0; x < places.cols; ++x) {
        const cv::Vec3f& p = geometry.points_m(y, x);
        if (geometry.rise_m(y, x) > 4 || p[0] > 200) continue;
        place = course.locate({p[0], p[1]}, place);
        places(y, x) = {place.station, place.left_m};
      }
    }
  });
  return places;
}

// Seen from above, how near each place is to what no vehicle can be or pass: a hedge, or something that is
// both higher than a car and wider than a lorry.
class Obstacles {
 public:
  Obstacles(const SurfaceGeometry& geometry, const cv::Mat2f& places, const cv::Mat1b& green,
            std::size_t stations)
      : nearness_(static_cast<int>(stations) / kRowStations + 2, kColumns, uchar{0}) {
    cv::Mat3f areas_m2(nearness_.size(), cv::Vec3f());  // of what is low, high, and low and green
    const auto cell_m2_at_1_m = static_cast<float>(1 / (geometry.grid.camera.fx * geometry.grid.camera.fy));
    for (int y = 0; y < places.rows; ++y) {
      for (int x = 0; x < places.cols; ++x) {
        const float rise_m = geometry.rise_m(y, x);
        const cv::Point at = cell_of(places(y, x));
        if (rise_m < 0.4F || !at.inside({{}, nearness_.size()})) continue;
        const float area_m2 = cell_m2_at_1_m * geometry.points_m(y, x)[0] * geometry.points_m(y, x)[0];
        if (rise_m < 1.4F) areas_m2(at) += area_m2 * cv::Vec3f(1, 0, as_share(green(y, x)));
        if (rise_m > 2.2F) areas_m2(at)[1] += area_m2;
      }
    }
    cv::Mat1b wall(nearness_.size());
    for (int i = 0; i < wall.size().area(); ++i) {
      wall(i) = as_level(smoothstep(0.05F, 0.2F, std::min(areas_m2(i)[0], areas_m2(i)[1])));
      nearness_(i) = as_level(smoothstep(0.15F, 0.35F, areas_m2(i)[2]));
    }
    cv::dilate(wall, wall, box_kernel(0, 1));
    cv::morphologyEx(wall, wall, cv::MORPH_OPEN, box_kernel(4, 0), {-1, -1}, 1, cv::BORDER_CONSTANT, 0);
    cv::dilate(cv::max(cv::Mat(nearness_), cv::Mat(wall)), nearness_, box_kernel(1, 2));
    cv::blur(nearness_, nearness_, {3, 3});
  }

  [[nodiscard]] float at(const cv::Vec2f& place) const {
    const cv::Point2f cell = cell_of(place);
    const cv::Point corner(cvFloor(cell.x), cvFloor(cell.y));
    if (!corner.inside({0, 0, kColumns - 1, nearness_.rows - 1})) return 0;
    const auto on = [&](int y) {
      return lerp(nearness_(y, corner.x), nearness_(y, corner.x + 1), cell.x - static_cast<float>(corner.x));
    };
    return lerp(on(corner.y), on(corner.y + 1), cell.y - static_cast<float>(corner.y)) / 255;
  }

 private:
  static constexpr int kRowStations = 2;
  static constexpr int kColumns = 33;  // of half a metre

  static cv::Point2f cell_of(const cv::Vec2f& place) {
    return {2 * place[1] + (kColumns - 1) / 2.0F, place[0] / kRowStations};
  }

  cv::Mat1b nearness_;
};

cv::Mat1b paved_strip(const SurfaceGeometry& geometry, const Course& course, const cv::Mat1b& paved,
                      const cv::Mat1b& green) {
  cv::Mat1b inside(geometry.grid.size(), 0);
  const int first_row = cv::boundingRect(paved).y;
  const cv::Mat2f places = places_on(course, geometry);
  const auto [left, right] = weigh_strips(geometry, places, paved, first_row);
  // A camera that looks aside does not see the strips nearest to the vehicle.
  const float left_m = reach_of_road(left, geometry.looks_aside());
  const float right_m = reach_of_road(right, geometry.looks_aside());
  const Obstacles obstacles(geometry, places, green, course.stations().size());
  cv::Mat1b verge;
  cv::blur(green, verge, {31, 9});
  for (int y = first_row; y < inside.rows; ++y) {
    for (int x = 0; x < inside.cols; ++x) {
      const cv::Vec2f& place = places(y, x);
      const float from_edge_m = std::min(left_m - place[1], right_m + place[1]);
      if (from_edge_m < -2) continue;
      const float barred = std::max(smoothstep(40, 200, verge(y, x)), obstacles.at(place));
      inside(y, x) = cv::saturate_cast<uchar>(128 + Carriageway::kLevelsPerM *
                                                        std::min(from_edge_m, 1.6F - 3.2F * barred));
    }
  }
  return inside;
}

Course find_course(const Scene& scene, const SurfaceGeometry& geometry, const cv::Mat1b& ground,
                   const cv::Mat1b& green) {
  const Eigen::Isometry3d world_from_ground =
      scene.motion.world_from_camera * geometry.ground_from_camera.inverse().cast<double>();
  if (auto recorded = Course::recorded(scene.motion, world_from_ground, scene.mount.position_m[1]))
    return *recorded;
  const Centreline arc = find_centreline(geometry, ground, green, scene.motion.turn_per_m);
  // A camera that looks ahead has found the arc in its own axes.
  if (!geometry.looks_aside()) return {arc, Eigen::Isometry2f::Identity()};
  return {arc, Eigen::Translation2f(-geometry.ahead_m, 0) * Eigen::Rotation2Df(-geometry.yaw_rad)};
}

}  // namespace

Carriageway find_road(const Scene& scene, const SurfaceGeometry& geometry, const Surfaces& surfaces) {
  const cv::Mat1b ground = sample_cells(surfaces.ground, geometry.grid);
  const cv::Mat1b green = sample_cells(surfaces.foliage, geometry.grid);
  const Course course = find_course(scene, geometry, ground, green);
  const bool is_labelled =
      !geometry.class_ids.empty() && cv::countNonZero(geometry.class_ids == class_id::kRoad) > 0;
  return {course, is_labelled ? labelled_road(geometry)
                              : paved_strip(geometry, course, cv::Mat(ground - green), green)};
}

}  // namespace whiteout
