#include "cover/landscape.h"

#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "core/ramp.h"
#include "cover/enlarge.h"
#include "cover/exposure.h"

namespace whiteout {
namespace {

cv::Mat1b open_sky(const Survey& land, const Shelter& shelter) {
  // An overcast sky gives most of its light from within 50 degrees of the zenith.
  const cv::Mat1b open = shelter.look_up(exposure(shelter.layers(), slants_round({}, 1.2F, 6)), 255, 255);
  // The layers miss what is thin or far. The ground at its foot is darker all the same.
  cv::Mat1b clear(open.size(), 255);
  for (int y = 0; y < open.rows; ++y) {
    for (int x = 0; x < open.cols; ++x) {
      const cv::Point cell = shelter.survey_cell({x, y});
      if (land.own_car(cell) != 0) continue;
      const bool is_ground = land.rise_m(cell.y, cell.x) < 0.4F;
      clear(y, x) = as_level(
          is_ground ? blend_of(0.5F, 1, std::clamp(land.recession(cell) / 0.6F, 0.0F, 1.0F)) : 0.85F);
    }
  }
  cv::blur(clear, clear, {7, 1});
  return cv::min(cv::Mat(open), cv::Mat(clear));
}

}  // namespace

Landscape::Landscape(const Scene& scene)
    : land(survey(scene)), surfaces(find_surfaces(scene, land)), shelter(land, surfaces.ground) {
  side_by_side({[&] { light = find_daylight(land, surfaces); }, [&] { openness = open_sky(land, shelter); }});
}

}  // namespace whiteout
