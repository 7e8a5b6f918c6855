#include "cover/daylight.h"

#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "core/ramp.h"
#include "core/statistics.h"

namespace whiteout {
namespace {

// Paint is a narrow bright stripe, and an opening takes it out without moving a shadow's edge. A fleck of sun
// is as narrow, but warmer than the shade round it.
void take_out_paint(const cv::Mat3b& soft, int half_width, cv::Mat1b shade) {
  cv::Mat3b softer;  // as the camera fringes a marking's edge with colour
  cv::blur(soft, softer, {7, 3});
  cv::Mat3b opened;
  cv::morphologyEx(soft, opened, cv::MORPH_OPEN, reach(half_width, 0));
  for (int y = 0; y < soft.rows; ++y) {
    for (int x = 0; x < soft.cols; ++x) {
      const cv::Vec3f own = softer(y, x);
      const cv::Vec3f round = opened(y, x);
      const float warmth = (own[2] + 10) * (round[0] + 10) / ((own[0] + 10) * (round[2] + 10));
      shade(y, x) = static_cast<uchar>(blend_of(round[1], soft(y, x)[1], ramp(1.04F, 1.16F, warmth)));
    }
  }
}

}  // namespace

Daylight find_daylight(const Survey& land, const Surfaces& surfaces) {
  constexpr double kWidestPaintM = 0.6;
  Daylight light;
  cv::extractChannel(land.image, light.grey, 1);
  light.shade = light.grey.clone();
  const cv::Rect box = cv::boundingRect(surfaces.ground);
  const double horizon = land.grid.step.y * land.grid.camera.cy;
  parallel_rows(box.height, [&](int first, int end) {
    const cv::Range rows(box.y + first, box.y + end);
    cv::Mat3b soft;
    cv::blur(land.image.rowRange(rows), soft, {3, 3});
    const double pixels_per_m = (rows.end - horizon) / land.camera_height_m();
    take_out_paint(soft, static_cast<int>(std::clamp(kWidestPaintM / 2 * pixels_per_m, 2.0, 40.0)),
                   light.shade.rowRange(rows));
  });
  std::vector<uchar> levels;
  for (std::size_t i = 0; i < light.shade.total(); i += 37) {
    if (surfaces.ground[0][i] > 200) levels.push_back(light.shade[0][i]);
  }
  light.lit = levels.empty() ? 100 : static_cast<float>(quantile(levels, 0.8));
  return light;
}

float dayness(float airlight_level) { return ramp(60, 140, airlight_level); }

float grey_level(const Rgb& levels) { return static_cast<float>(luminance(levels)); }

}  // namespace whiteout
