#include "simulator/terrain/panorama.h"

#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "simulator/scenes/scenery.h"
#include "simulator/terrain/sun.h"

namespace whiteout::terrain {
namespace {

constexpr int kCoarseSide = 256;
constexpr int kFineSide = 256;
constexpr double kPictureHour = 10;  // of the sun: at noon the shadows are dull

cv::Mat1b known_in(const cv::Mat1f& values) { return values > -1e30; }

cv::Mat1f patched(const cv::Mat1f& values, double with) {
  cv::Mat1f copy = values.clone();
  cv::patchNaNs(copy, with);
  return copy;
}

// Forest, then meadow, then scree, with rock where it is steep. The belts lie lower towards the poles.
cv::Mat3b natural_colours(const Land& land, double latitude_deg) {
  const auto tree_line_m = static_cast<float>(std::clamp(5700 - 77 * std::abs(latitude_deg), 0.0, 3800.0));
  cv::Mat3b colours(land.altitude_m.size(), cv::Vec3b::all(120));
  for (const cv::Point cell : land.cells_in(land.whole())) {
    const LandCell own = land.cell_at(cell);
    const float above_m = own.altitude_m - tree_line_m;
    const auto towards = [](const cv::Vec3f& from, const cv::Vec3f& to, float share) {
      return from + share * (to - from);
    };
    cv::Vec3f colour = towards({52, 74, 46}, {104, 116, 68}, smoothstep(-250, 100, above_m));
    colour = towards(colour, {124, 114, 100}, smoothstep(300, 800, above_m));
    colours(cell) = towards(colour, {96, 92, 90}, smoothstep(0.83F, 0.72F, own.normal.z));
  }
  return colours;
}

// A coarse map's values at some cells of a finer grid.
cv::Mat1f enlarged_over(const cv::Mat1f& coarse, cv::Rect area, double coarse_per_cell) {
  cv::Mat1f values;
  const double s = coarse_per_cell;
  cv::warpAffine(coarse, values, cv::Matx23d(s, 0, s * area.x, 0, s, s * area.y), area.size(),
                 cv::INTER_LINEAR | cv::WARP_INVERSE_MAP, cv::BORDER_REPLICATE);
  return values;
}

}  // namespace

Panorama::Panorama(const Forcing& forcing, const Land& land, const cv::Mat3b& aerial)
    : forcing_(forcing),
      land_(land),
      step_((std::max(land.altitude_m.cols, land.altitude_m.rows) + kCoarseSide - 1) / kCoarseSide),
      coarse_(land.coarser(step_)),
      coarse_season_(forcing, coarse_, coarse_.cells_in(coarse_.whole())),
      fine_season_(forcing, land) {
  double lowest = 0;
  cv::minMaxLoc(patched(land.altitude_m, 1e9), &lowest);
  shading_ = {coarse_.cell_m, {}, {{patched(coarse_.altitude_m, lowest), {}}}};
  open_ = scenes::share_of_sky(shading_)[0];
  if (aerial.empty()) {
    colour_ = natural_colours(step_ > 8 ? land.coarser(step_ / 8 + 1) : land, forcing.options.latitude_deg);
  } else {
    cv::flip(swap_red_and_blue(aerial), colour_, 0);
  }
}

scenes::Keyframe Panorama::overview() const {
  const cv::Mat1f& heights = shading_.layers[0].top_m;
  double highest = 0;
  cv::minMaxLoc(heights, nullptr, &highest);
  const cv::Size2d size_m = cv::Size2d(land_.altitude_m.size()) * static_cast<double>(land_.cell_m);
  return {0,
          {size_m.width / 2, size_m.height * (forcing_.options.latitude_deg < 0 ? 0.98 : 0.02),
           highest + 0.13 * size_m.height},
          {size_m.width / 2, size_m.height / 2, (cv::mean(heights)[0] + highest) / 2 - 0.02 * size_m.height}};
}

// It starts and ends on coarse cells, and moves in strides, so that it need not move at every frame.
cv::Rect Panorama::area_before(const Eigen::Isometry3d& world_from_camera) const {
  const Eigen::Vector3d middle = world_from_camera.translation() / coarse_.cell_m +
                                 world_from_camera.linear().col(2) * 0.45 * kFineSide / step_;
  const auto along = [&](double centre, int count) {
    const int cells = std::min(count - 1, std::max(2, kFineSide / step_));
    const int stride = std::max(1, cells / 16);
    const int first = std::clamp(stride * cvRound(std::clamp(centre - cells / 2.0, -1e6, 1e6) / stride), 0,
                                 count - 1 - cells);
    return cv::Range(first * step_, (first + cells) * step_ + 1);
  };
  const cv::Range columns = along(middle.x(), coarse_.altitude_m.cols);
  const cv::Range rows = along(middle.y(), coarse_.altitude_m.rows);
  return {columns.start, rows.start, columns.size(), rows.size()};
}

scenes::HeightField Panorama::sheet_of(const Land& land, cv::Rect area, const cv::Mat1f& swe_mm,
                                       const cv::Mat1f& sunlit) const {
  const double scale = land.cell_m / coarse_.cell_m;
  scenes::HeightField sheet{cv::Point2f(area.tl()) * land.cell_m,
                            land.cell_m,
                            enlarged_over(shading_.layers[0].top_m, area, scale),
                            patched(swe_mm, 0) / scenes::kOldSnowKgPerM3,
                            enlarged_over(open_, area, scale),
                            enlarged_over(sunlit, area, scale)};
  land.altitude_m(area).copyTo(sheet.height_m, known_in(land.altitude_m(area)));
  sheet.colour = colour_;
  sheet.colour_frame_m = {cv::Point2f(-0.5F, -0.5F) * land_.cell_m,
                          cv::Size2f(land_.altitude_m.size()) * land_.cell_m};
  sheet.relief_m = 22 * land_.cell_m;
  sheet.closed_m = 0.35F;
  sheet.steepest = 0.76F;
  return sheet;
}

// Towards its rim the fine grid turns into the coarse one, so that no crack or step shows.
void Panorama::join_to_coarse(const cv::Mat1f& coarse_m, scenes::HeightField& fine) const {
  const cv::Mat1f outer_m = enlarged_over(coarse_m, area_, 1.0 / step_);
  for (int y = 0; y < area_.height; ++y) {
    for (int x = 0; x < area_.width; ++x) {
      const int inside = std::min({x, y, area_.width - 1 - x, area_.height - 1 - y});
      const float share = step_ == 1 ? 1 : smoothstep(0, 12, static_cast<float>(inside));
      fine.height_m(y, x) = lerp(outer_m(y, x), fine.height_m(y, x) + fine.snow_m(y, x), share);
    }
  }
}

scenes::DrawList Panorama::picture(const Eigen::Isometry3d& world_from_camera, cv::Size size, int hour,
                                   Day day) {
  const cv::Rect area = area_before(world_from_camera);
  if (std::exchange(area_, area) != area) {
    const cv::Rect hole(area.tl() / step_, (area.br() - cv::Point(1, 1)) / step_);
    triangles_ = {scenes::sheet_triangles(known_in(land_.altitude_m(area)), false),
                  scenes::sheet_triangles(known_in(coarse_.altitude_m), false, hole)};
  }
  coarse_season_.run_to(hour);
  fine_season_.run_to(area, hour);

  const sim::Vec3 way = sun_direction(forcing_.options.latitude_deg, day_of_year(day), kPictureHour);
  const double width_m =
      static_cast<double>(coarse_.cell_m) * std::max(coarse_.altitude_m.cols, coarse_.altitude_m.rows);
  scenes::DrawList picture{
      .shot = {Intrinsics::from_field_of_view(60, size.width, size.height), size, world_from_camera},
      .weather = {.fog = {std::clamp(10 * width_m, 3e4, 1e6), {FogModel::Kind::kHaze}},
                  .airlight = Rgb{186, 204, 228}},
      .sun = {std::atan2(way.y, way.x) * 180 / CV_PI, std::max(8.0, std::asin(way.z) * 180 / CV_PI), 0.85},
      .near_m = std::max(0.2, width_m / 2000)};
  const cv::Mat1f sunlit = scenes::share_of_sun(shading_, picture.sun)[0];
  picture.sheets = {sheet_of(land_, area, fine_season_.swe_mm(), sunlit),
                    sheet_of(coarse_, coarse_.whole(), coarse_season_.swe_mm(coarse_.whole()), sunlit)};
  join_to_coarse(picture.sheets[1].height_m, picture.sheets[0]);
  for (std::size_t i = 0; i < triangles_.size(); ++i) picture.sheets[i].triangles = triangles_[i];
  return picture;
}

}  // namespace whiteout::terrain
