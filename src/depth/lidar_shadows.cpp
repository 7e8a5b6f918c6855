#include "depth/lidar_shadows.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/statistics.h"

namespace whiteout {
namespace {

struct Shadow {
  cv::Rect box;
  float caster = 0;  // inverse depths; 0 if nothing is found to cast it, as with a puddle
  float behind = 0;
};

// What stands no farther than the road at the shadow's foot casts it; the other returns round it lie behind.
Shadow measure_shadow(const cv::Mat1i& index, int which, cv::Rect box, const Plane& ground, const Cue& cue) {
  const cv::Rect around = (box + cv::Size(6, 6) - cv::Point(3, 3)) & cv::Rect({}, index.size());
  cv::Mat1b rim;
  cv::dilate(index(around) == which, rim, reach(3, 3));
  const float foot = ground.at(box.x + box.width / 2, box.br().y);
  std::vector<float> casters;
  std::vector<float> others;
  for (int y = around.y; y < around.br().y; ++y) {
    for (int x = around.x; x < around.br().x; ++x) {
      if (rim(y - around.y, x - around.x) == 0 || cue.confidence(y, x) == 0) continue;
      const float value = cue.inverse_depth(y, x);
      (value > std::max(0.9F * foot, 1.2F * ground.at(x, y)) ? casters : others).push_back(value);
    }
  }
  if (casters.size() < 4) return {};
  return {box, quantile(casters, 0.6), others.empty() ? 0 : quantile(others, 0.3)};
}

cv::Mat1b find_silent_road(const Plane& ground, const Cue& cue) {
  constexpr float kFarthestRoad = 1 / 35.0F;  // that is sure to answer
  cv::Mat1b silent = ~heard_cells(cue);
  for (int y = 0; y < silent.rows; ++y) {
    uchar* const row = silent[y];
    for (int x = 0, width = silent.cols; x < width; ++x)
      row[x] = ground.at(x, y) > kFarthestRoad ? row[x] : 0;
  }
  cv::morphologyEx(silent, silent, cv::MORPH_OPEN, reach(1, 1));
  return silent;
}

}  // namespace

cv::Mat1b heard_cells(const Cue& cue) {
  cv::Mat1b heard;
  cv::morphologyEx(cue.confidence > 0, heard, cv::MORPH_CLOSE, reach(2, 2));
  return heard;
}

void fill_lidar_shadows(const Intrinsics& camera, const Returns& returns, const Plane& ground, Cue& cue) {
  const cv::Mat1b silent = find_silent_road(ground, cue);
  cv::Mat1i index;
  const int count = cv::connectedComponents(silent, index, 4);
  std::vector<Shadow> shadows(count);
  for (int y = 0; y < silent.rows; ++y) {
    for (int x = 0; x < silent.cols; ++x) {
      if (silent(y, x) != 0) shadows[index(y, x)].box |= cv::Rect(x, y, 1, 1);
    }
  }
  for (int i = 1; i < count; ++i)
    shadows[i] =
        shadows[i].box.area() < 50 ? Shadow{} : measure_shadow(index, i, shadows[i].box, ground, cue);

  for (int i = 1; i < count; ++i) {
    const Shadow& shadow = shadows[i];
    const Eigen::Vector3f lidar_at =
        returns.origin(static_cast<float>((shadow.box.x + shadow.box.width / 2.0 - camera.cx) / camera.fx));
    for (int y = shadow.box.y; y < shadow.box.br().y; ++y) {
      for (int x = shadow.box.x; x < shadow.box.br().x; ++x) {
        if (index(y, x) != i) continue;
        // The camera sees the caster a little off its shadow, and there it hides what the lidar saw past it.
        const double parallax = std::max(shadow.caster - std::max(shadow.behind, ground.at(x, y)), 0.0F);
        const cv::Point to(
            cvRound(x + parallax * (camera.fx * lidar_at.x() - (x - camera.cx) * lidar_at.z())),
            cvRound(y + parallax * (camera.fy * lidar_at.y() - (y - camera.cy) * lidar_at.z())));
        if (!cv::Rect({}, index.size()).contains(to)) continue;
        if (cue.confidence(to) > 0 && cue.inverse_depth(to) > 0.7F * shadow.caster) continue;
        cue.inverse_depth(to) = std::max(shadow.caster, ground.at(to.x, to.y));
        cue.confidence(to) = kShadowConfidence;
      }
    }
  }
}

}  // namespace whiteout
