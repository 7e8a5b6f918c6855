#include "cover/scrub.h"

#include <opencv2/imgproc.hpp>

#include "core/ramp.h"
#include "cover/enlarge.h"

namespace whiteout {
namespace {

cv::Mat1b find_scrub(const Survey& land, const cv::Mat1b& rough, const cv::Mat1b& leaves,
                     const cv::Mat1b& tops) {
  const cv::Mat3b colours = halved(land.grid.colour);
  // A sunlit stone wall is as rough and as brown, but is upright.
  cv::Mat1b mound;
  cv::blur(tops, mound, {15, 7});
  cv::Mat1b share(rough.size(), 0);
  for (int y = 0; y < share.rows; ++y) {
    for (int x = 0; x < share.cols; ++x) {
      const float rise_m = land.rise_m(2 * y, 2 * x);
      if (rise_m < 0.1F || rise_m > 1.5F || land.bare(2 * y, 2 * x) != 0) continue;
      float own = as_share(leaves(y, x));
      if (land.class_ids.empty()) {
        const cv::Vec3f c(cv::Vec3f(colours(y, x)).div(land.tint).val);
        own = std::max(own, ramp(-0.02F, 0.06F, (c[1] - c[0]) / (c[1] + 12)) *
                                ramp(1.6F, 1.3F, c[2] / (c[1] + 1)) * ramp(3, 7, rough(y, x)) *
                                ramp(10, 50, mound(y, x)));
      }
      share(y, x) = as_level(own * ramp(0.1F, 0.22F, rise_m) * ramp(1.5F, 1, rise_m));
    }
  }
  cv::blur(share, share, {5, 3});
  return share.setTo(0, halved(land.bare) | (rough < 4));
}

}  // namespace

void add_scrub(const Survey& land, const cv::Mat1b& rough, const cv::Mat1b& leaves, const cv::Mat1b& tops,
               Surfaces& surfaces) {
  const cv::Mat1b scrub = find_scrub(land, rough, leaves, tops);
  const auto between = [&](double from, double to) {
    cv::Mat1b share;
    scrub.convertTo(share, CV_8U, 1 / (to - from), -255 * from / (to - from));
    return share;
  };
  const cv::Size size = land.image.size();
  // Tufts come in before the flat top goes, or a seam would show between them.
  const cv::Mat1b tufted = between(0.15, 0.4);
  surfaces.foliage = cv::max(cv::Mat(surfaces.foliage), cv::Mat(enlarged(tufted, size)));
  surfaces.tops -= enlarged(between(0.4, 0.6), size);
  cv::Mat1b level;
  cv::blur(tops, level, {7, 5});
  surfaces.tufts = enlarged(cv::Mat(tufted.mul(0.7 * level + 76, 1.0 / 255)), size);
}

}  // namespace whiteout
