// Connected patches that might be sky, each with what speaks for and against it.
#pragma once

#include <algorithm>
#include <vector>

#include "depth/evidence.h"

namespace whiteout {

struct SkyRegion {
  int cells = 0;
  int at_top = 0;
  int by_open_sky = 0;
  int ranged = 0;  // with a surface measured beyond doubt
  int matched = 0;
  int matched_near = 0;  // put nearer than any sky by stereo
  int labelled_sky = 0;
  int labelled_solid = 0;
  cv::Rect box;
  double elevation_rad = 0;  // of its middle, above the horizon
  cv::Vec3d colour;          // the mean
  double off_colour = 0;     // mean distance from the colour of the nearest open sky
  int under_blue = 0;        // where that is blue
  int rim_cells = 0;         // a little outside it
  int rim_open = 0;          // bright, and by the open sky
  int rim_like_leaves = 0;
  int rim_blue = 0;
  int neighbours = 0;  // other regions near by

  [[nodiscard]] double share(int count) const { return static_cast<double>(count) / std::max(1, cells); }
  // Margins and holes have no say, unless there is little else.
  [[nodiscard]] double near_share() const { return matched_near / std::max<double>(matched, 0.4 * cells); }
  // The sky ends at things of another colour; a blue wall has no outline round its brighter parts.
  [[nodiscard]] bool is_blue_paint() const { return is_blue() && rim_blue > 0.4 * rim_cells; }
  [[nodiscard]] bool is_blue() const { return colour[0] > 1.2 * colour[2] && colour[1] > 1.08 * colour[2]; }
};

inline bool is_sky_blue(const cv::Vec3b& bgr) {
  return bgr[0] > 215 && bgr[0] > bgr[2] + 35 && bgr[1] > bgr[2] + 15;
}

// What is known of the sky so far. Empty before any is found.
struct OpenSky {
  cv::Mat1b vicinity;
  cv::Mat3b colour;
};

class SkyRegions {
 public:
  SkyRegions(const cv::Mat1b& candidates, const Grid& grid, const Evidence& evidence, const OpenSky& open);

  [[nodiscard]] const std::vector<SkyRegion>& all() const { return regions_; }

  template <typename Test>
  [[nodiscard]] cv::Mat1b mask_of(const Test& test) const {
    std::vector<uchar> chosen{0};
    for (const SkyRegion& region : regions_) chosen.push_back(test(region) ? 255 : 0);
    cv::Mat1b mask(index_.size());
    std::transform(index_[0], index_[0] + index_.total(), mask[0], [&](int i) { return chosen[i]; });
    return mask;
  }

 private:
  cv::Mat1i index_;  // from 1; 0 is no region
  std::vector<SkyRegion> regions_;
};

}  // namespace whiteout
