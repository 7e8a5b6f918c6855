#include "cover/landscape.h"

#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "core/ramp.h"
#include "cover/exposure.h"

namespace whiteout {

namespace {

cv::Mat1f open_sky(const Survey& land, const Shelter& shelter) {
  // An overcast sky gives most of its light from within 50 degrees of the zenith.
  cv::Mat1f open = shelter.look_up(exposure(shelter.layers(), slants_round({}, 1.2F, 12)), 1);
  // The layers miss what is thin or far. The ground at its foot is darker all the same.
  cv::Mat1f clear(open.size());
  for (int y = 0; y < open.rows; ++y) {
    for (int x = 0; x < open.cols; ++x) {
      const bool is_ground = land.rise_m(y, x) < 0.4F && land.own_car(y, x) == 0;
      clear(y, x) =
          is_ground ? blend_of(0.4F, 1, std::clamp(land.recession(y, x) / 0.7F, 0.0F, 1.0F)) : 0.85F;
      if (land.own_car(y, x) != 0) clear(y, x) = 1;
    }
  }
  cv::GaussianBlur(clear, clear, {13, 3}, 0);
  return cv::min(cv::Mat(open), cv::Mat(clear));
}

}  // namespace

Landscape::Landscape(const Scene& scene) : land(survey(scene)), shelter(land) {
  side_by_side({[&] {
                  surfaces = find_surfaces(scene, land);
                  light = find_daylight(land, surfaces);
                },
                [&] { openness = to_image(open_sky(land, shelter)); }});
}

cv::Mat1b Landscape::to_image(const cv::Mat1f& shares) const {
  cv::Mat1b levels;
  shares.convertTo(levels, CV_8U, 255);
  cv::resize(levels, levels, land.image.size());
  return levels;
}

}  // namespace whiteout
