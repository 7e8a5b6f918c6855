// The road is the level, grey strip along the vehicle's course, short of what no vehicle can pass.
#include "surfaces/analysis/carriageway.h"

#include <algorithm>
#include <array>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/wide_loops.h"
#include "scene/class_ids.h"
#include "surfaces/analysis/centreline.h"
#include "surfaces/road/course.h"

namespace whiteout {
namespace {

constexpr int kColumnStride = 3;  // the road's edge is no sharper than this many cells

// One of those cells, as seen from above.
struct Sample {
  cv::Point cell;
  Course::Place place;
  float area_m2;  // that it takes up when upright
};

std::vector<Sample> samples_along(const Course& course, const SurfaceGeometry& geometry) {
  constexpr float kHighestM = 4;
  constexpr float kFarthestM = 200;
  const auto area_at_1_m =
      static_cast<float>(kColumnStride / (geometry.grid.camera.fx * geometry.grid.camera.fy));
  std::vector<Sample> samples;
  for (int y = 0; y < geometry.height_m.rows; ++y) {
    Course::Place place = course.start();
    for (int x = 0; x < geometry.height_m.cols; x += kColumnStride) {
      const float ahead_m = geometry.ahead_m(y, x);
      if (geometry.height_m(y, x) > kHighestM || ahead_m > kFarthestM) continue;
      place = course.locate({ahead_m, geometry.left_m(y, x)}, place);
      samples.push_back({{x, y}, place, area_at_1_m * ahead_m * ahead_m});
    }
  }
  return samples;
}

constexpr float kStripM = 0.25F;
constexpr int kStrips = 22;  // to each side

// Along the way.
struct Strip {
  float paved_m2 = 0;
  float all_m2 = 0;
  float posts_m2 = 0;
};
using Strips = std::array<Strip, kStrips>;  // from the middle out

bool is_on_post(const SurfaceGeometry& geometry, cv::Point cell) {
  constexpr double kHalfWidthM = 0.45;
  constexpr float kLowestM = 0.3F;
  constexpr float kNearer = 1.1F;
  if (geometry.height_m(cell) < kLowestM) return false;
  const float* const row = geometry.inverse_depth[cell.y];
  const int width = geometry.inverse_depth.cols;
  const int side = cvCeil(std::min<double>(kHalfWidthM * geometry.grid.camera.fx * row[cell.x], width));
  return row[cell.x] >
         kNearer * std::max(row[std::max(cell.x - side, 0)], row[std::min(cell.x + side, width - 1)]);
}

// Of the left and of the right. Paved is what is level, grey and free.
std::array<Strips, 2> weigh_strips(const SurfaceGeometry& geometry, std::span<const Sample> samples,
                                   const cv::Mat1b& paved) {
  constexpr float kFarthestM = 30;
  constexpr float kHighestM = 1;
  constexpr Smoothstep kUnderKerbM{0.14F, 0.06F};
  constexpr Smoothstep kPostsShowM{25, 15};
  std::array<Strips, 2> sides{};
  for (const auto& [cell, place, area_m2] : samples) {
    const float strip = std::abs(place.left_m) / kStripM;
    if (strip >= kStrips || geometry.inverse_depth(cell) == 0 || geometry.ahead_m(cell) > kFarthestM ||
        geometry.up_m(cell) > kHighestM)
      continue;
    Strip& own = sides[place.left_m < 0 ? 1 : 0][static_cast<int>(strip)];
    own.paved_m2 += area_m2 * as_share(paved(cell)) * kUnderKerbM(geometry.up_m(cell));
    own.all_m2 += area_m2;
    if (is_on_post(geometry, cell)) own.posts_m2 += area_m2 * kPostsShowM(geometry.ahead_m(cell));
  }
  return sides;
}

// Summed softly, so that it does not jump between frames. A camera that looks aside does not see the strips
// nearest to the vehicle.
float half_width_m(const Strips& strips, bool looks_aside) {
  constexpr float kOwnLaneM = 1.5F;  // which is road, whatever is in it
  constexpr Smoothstep kMostlyPaved{0.25F, 0.6F};
  constexpr Smoothstep kNoPostsM2{0.03F, 0};  // no one drives between bollards, or brushes past one
  float width_m = 0;
  float open = 1;
  for (int i = 0; i < kStrips; ++i) {
    const float posts_m2 = strips[i].posts_m2 + strips[std::min(i + 2, kStrips - 1)].posts_m2;
    if (width_m >= kOwnLaneM && !(looks_aside && strips[i].all_m2 == 0))
      open = std::min(
          {open, kMostlyPaved(strips[i].paved_m2 / (strips[i].all_m2 + 1e-5F)), kNoPostsM2(posts_m2)});
    width_m += open * kStripM;
  }
  return width_m;
}

// Seen from above, how near each place is to what no vehicle can be or pass: a hedge, or something that is
// both higher than a car and wider than a lorry.
class Obstacles {
 public:
  Obstacles(const SurfaceGeometry& geometry, std::span<const Sample> samples, const cv::Mat1b& green,
            std::size_t stations)
      : nearness_(static_cast<int>(stations) / kRowStations + 2, kColumns, uchar{0}) {
    constexpr std::array kLowM{0.4F, 1.4F};
    constexpr float kOverCarsM = 2.2F;
    constexpr Smoothstep kWallM2{0.05F, 0.2F};
    constexpr Smoothstep kHedgeM2{0.15F, 0.35F};
    constexpr int kHalfLorryColumns = 4;
    cv::Mat3f areas_m2(nearness_.size(), cv::Vec3f());  // of what is low, high, and low and green
    for (const auto& [cell, place, area_m2] : samples) {
      const float height_m = geometry.height_m(cell);
      if (height_m < kLowM[0]) continue;
      const cv::Point at = cell_of(place);
      if (!at.inside({{}, nearness_.size()})) continue;
      if (height_m < kLowM[1]) areas_m2(at) += area_m2 * cv::Vec3f(1, 0, as_share(green(cell)));
      if (height_m > kOverCarsM) areas_m2(at)[1] += area_m2;
    }
    cv::Mat1b wall(nearness_.size());
    for (int i = 0; i < wall.size().area(); ++i) {
      wall(i) = as_level(kWallM2(std::min(areas_m2(i)[0], areas_m2(i)[1])));
      nearness_(i) = as_level(kHedgeM2(areas_m2(i)[2]));
    }
    cv::dilate(wall, wall, box_kernel(0, 1));
    cv::morphologyEx(wall, wall, cv::MORPH_OPEN, box_kernel(kHalfLorryColumns, 0), {-1, -1}, 1,
                     cv::BORDER_CONSTANT, 0);
    cv::dilate(cv::max(cv::Mat(nearness_), cv::Mat(wall)), nearness_, box_kernel(1, 2));
    cv::blur(nearness_, nearness_, {3, 3});
  }

  [[nodiscard]] float at(Course::Place place) const {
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

  static cv::Point2f cell_of(Course::Place place) {
    return {2 * place.left_m + (kColumns - 1) / 2.0F, place.station / kRowStations};
  }

  cv::Mat1b nearness_;
};

cv::Mat1b paved_strip(const SurfaceGeometry& geometry, const Course& course, const cv::Mat1b& paved,
                      const cv::Mat1b& green) {
  constexpr float kMostM = SurfaceBuffer::kZero / SurfaceBuffer::kRoadLevelsPerM;
  constexpr Smoothstep kVerge{40, 200};
  const cv::Size verge_cells(31, 9);
  const std::vector<Sample> samples = samples_along(course, geometry);
  const auto [left, right] = weigh_strips(geometry, samples, paved);
  const float left_m = half_width_m(left, geometry.axes.looks_aside());
  const float right_m = half_width_m(right, geometry.axes.looks_aside());
  const Obstacles obstacles(geometry, samples, green, course.stations().size());
  cv::Mat1b verge;
  cv::blur(green, verge, verge_cells);
  cv::Mat1b inside(paved.rows, (paved.cols + kColumnStride - 1) / kColumnStride, uchar{0});
  for (const auto& [cell, place, area_m2] : samples) {
    const float from_edge_m = std::min(left_m - place.left_m, right_m + place.left_m);
    if (from_edge_m < -kMostM) continue;
    const float barred = std::max(kVerge(verge(cell)), obstacles.at(place));
    inside(cell.y, cell.x / kColumnStride) = cv::saturate_cast<uchar>(
        SurfaceBuffer::kZero +
        SurfaceBuffer::kRoadLevelsPerM * std::min(from_edge_m, lerp(kMostM, -kMostM, barred)));
  }
  cv::resize(inside, inside, paved.size());
  return inside;
}

// A blur turns the outline into a distance from it.
cv::Mat1b labelled_road(const SurfaceGeometry& geometry) {
  constexpr float kBlurM = 3;
  constexpr int kBlurRows = 9;
  constexpr int kGutterLevels = 20;
  cv::Mat1f road = cv::Mat((geometry.class_ids == class_id::kRoad) |
                           (geometry.class_ids == class_id::kEgoVehicle) | geometry.own_car);
  for (int y = 0; y < road.rows; ++y) geometry.view.blur_across(y, kBlurM, {road[y], road[y] + road.cols});
  cv::blur(road, road, {1, kBlurRows});
  return cv::Mat(road - kGutterLevels);
}

}  // namespace

void find_carriageway(const Scene& scene, const SurfaceGeometry& geometry, const cv::Mat1b& ground,
                      SurfaceBuffer& surfaces) {
  const cv::Mat1b& green = surfaces.foliage;
  if (!Course::recorded(scene, geometry.axes))
    surfaces.centreline = find_centreline(scene, geometry, ground, green);
  const bool is_labelled =
      !geometry.class_ids.empty() && cv::countNonZero(geometry.class_ids == class_id::kRoad) > 0;
  surfaces.road = is_labelled ? labelled_road(geometry)
                              : paved_strip(geometry, Course::of(scene, geometry.axes, surfaces.centreline),
                                            cv::Mat(ground - green), green);
}

}  // namespace whiteout
