#include "cover/analysis.h"

#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/parallel.h"
#include "core/wide_loops.h"
#include "cover/enlarge.h"
#include "cover/exposure.h"

namespace whiteout {
namespace {

WHITEOUT_WIDE_LOOPS void choose_shade(std::size_t count, const uchar* soft, const uchar* opened,
                                      const uchar* warmer, uchar* __restrict shade) {
  for (std::size_t i = 0; i < count; ++i) {
    const float share = static_cast<float>(warmer[i]) / static_cast<float>(soft[i] + 10);
    shade[i] = wide::level(lerp(opened[i], soft[i], wide::smoothstep(0.04F, 0.14F, share)));
  }
}

// Paint is a narrow bright stripe, and an opening takes it out without moving a shadow's edge. A fleck of sun
// is as narrow, but warmer than the shade round it.
void take_out_paint(const Planes& planes, cv::Range rows, int half_width, cv::Mat1b shade) {
  cv::Mat1b soft;
  cv::GaussianBlur(planes[1].rowRange(rows), soft, {3, 3}, 0, 0, cv::BORDER_DEFAULT | cv::BORDER_ISOLATED);
  cv::Mat1b opened;
  cv::morphologyEx(soft, opened, cv::MORPH_OPEN, box_kernel(half_width, 0));
  cv::Mat1b warmth;
  cv::addWeighted(planes[2].rowRange(rows), 1, planes[0].rowRange(rows), -1, 128, warmth);
  cv::GaussianBlur(warmth, warmth, {7, 3}, 0);  // as the camera fringes a marking's edge with colour
  cv::Mat1b warmer;
  cv::morphologyEx(narrowed(warmth, soft.size()), warmer, cv::MORPH_TOPHAT,
                   box_kernel(half_width / kColumnStep + 1, 0));
  choose_shade(soft.total(), soft[0], opened[0], widened(warmer, soft.size())[0], shade[0]);
}

}  // namespace

Daylight find_daylight(const SurfaceGeometry& geometry, const Surfaces& surfaces) {
  constexpr double kWidestPaintM = 0.6;
  Daylight light{geometry.planes[1].clone()};
  const cv::Rect box = cv::boundingRect(surfaces.ground);
  const double horizon = geometry.grid.step.y * geometry.grid.camera.cy;
  parallel_rows(box.height, [&](int first, int end) {
    const cv::Range rows(box.y + first, box.y + end);
    const double pixels_per_m = (rows.end - horizon) / geometry.camera_height_m();
    take_out_paint(geometry.planes, rows,
                   static_cast<int>(std::clamp(kWidestPaintM / 2 * pixels_per_m, 2.0, 40.0)),
                   light.shade.rowRange(rows));
  });
  std::vector<uchar> levels;
  for (std::size_t i = 0; i < light.shade.total(); i += 37) {
    if (surfaces.ground[0][i] > 200) levels.push_back(light.shade[0][i]);
  }
  light.lit = levels.empty() ? 100 : static_cast<float>(quantile(levels, 0.8));
  return light;
}

float dayness(float airlight_level) { return smoothstep(60, 140, airlight_level); }

float grey_level(const Rgb& levels) { return static_cast<float>(luminance(levels)); }

namespace {

cv::Mat1b open_sky(const SurfaceGeometry& geometry, const Shelter& shelter) {
  // An overcast sky gives most of its light from within 50 degrees of the zenith.
  const cv::Mat1b open = shelter.look_up(exposure(shelter.layers(), slants_round({}, 1.2F, 6)), 255, 255);
  // The layers miss what is thin or far. The ground at its foot is darker all the same.
  cv::Mat1b clear(open.size(), 255);
  for (int y = 0; y < open.rows; ++y) {
    for (int x = 0; x < open.cols; ++x) {
      const cv::Point cell = shelter.geometry_cell({x, y});
      if (geometry.own_car(cell) != 0) continue;
      const bool is_ground = geometry.rise_m(cell.y, cell.x) < 0.4F;
      clear(y, x) = as_level(
          is_ground ? lerp(0.5F, 1, std::clamp(geometry.recession(cell) / 0.6F, 0.0F, 1.0F)) : 0.85F);
    }
  }
  cv::blur(clear, clear, {7, 1});
  return cv::min(cv::Mat(open), cv::Mat(clear));
}

}  // namespace

CoverAnalysis::CoverAnalysis(const Scene& scene)
    : geometry(surface_geometry(scene)),
      surfaces(find_surfaces(scene, geometry)),
      shelter(geometry, surfaces.ground) {
  side_by_side(
      {[&] { light = find_daylight(geometry, surfaces); }, [&] { openness = open_sky(geometry, shelter); }});
}

}  // namespace whiteout
