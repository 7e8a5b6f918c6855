#include "cover/foliage.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/ramp.h"
#include "depth/class_ids.h"

namespace whiteout {

// Green to yellow, and rough. Paint of that colour is smooth.
cv::Mat1f leafiness(const Survey& land, const ColourSteps& steps) {
  cv::Mat1b rough;
  cv::medianBlur(cv::min(cv::Mat(steps.right), cv::Mat(steps.down)), rough, 5);
  const float blue = 1 / land.tint[0];
  const float red = 1 / land.tint[2];
  cv::Mat1f share(land.grid.size());
  for (int y = 0; y < share.rows; ++y) {
    for (int x = 0; x < share.cols; ++x) {
      const cv::Vec3f c = land.grid.colour(y, x);
      const float green = std::min(c[1] - blue * c[0], 2.5F * (c[1] - 0.88F * red * c[2])) / (c[1] + 12);
      const float sunlit =
          0.14F * ramp(0.95F, 1.0F, red * c[2] / (c[1] + 1));  // stone in the sun is yellow too
      share(y, x) = ramp(0, 0.12F, green - sunlit) * ramp(1, 5, rough(y, x));
      // Autumn leaves and copper beeches: high up, of any colour but a cool one, and rougher than any wall.
      const float warm = (red * c[2] - blue * c[0]) / (c[2] + 12);
      if (land.rise_m(y, x) > 2)
        share(y, x) = std::max(share(y, x), ramp(0, 0.12F, warm) * ramp(11, 22, rough(y, x)));
      if (land.class_ids.empty()) continue;
      const int id = land.class_ids(y, x);
      share(y, x) = id == class_id::kVegetation || id == class_id::kTerrain ? 1 : 0;
    }
  }
  return share;
}

// The upper side of a spray of leaves is brighter than its surroundings, and than what lies just below.
cv::Mat1b find_leaf_tops(const cv::Mat1b& grey, double focal_px) {
  const int size = std::max(1, cvRound(focal_px / 720));
  cv::Mat1b near;
  cv::Mat1b round;
  cv::blur(grey, near, {4 * size + 1, 2 * size});
  cv::blur(grey, round, {8 * size + 1, 8 * size + 1}, {-1, 2 * size});
  cv::Mat1b tops(grey.size());
  std::transform(near[0], near[0] + near.total(), round[0], tops[0], [](uchar own, uchar mean) {
    return as_level(ramp(-0.06F, 0.36F, static_cast<float>(own - mean) / static_cast<float>(mean + 14)));
  });
  return tops;
}

}  // namespace whiteout
