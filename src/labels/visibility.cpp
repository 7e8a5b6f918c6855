#include "labels/visibility.h"

#include <algorithm>
#include <cmath>

namespace whiteout {
namespace {

// By its green, which is most of it.
float brightness_at(const cv::Mat& image, cv::Point at) {
  const int index = at.x * image.channels() + image.channels() / 3;
  return linear_levels()[image.depth() == CV_8U ? image.ptr(at.y)[index]
                                                : image.ptr<ushort>(at.y)[index] / 257];
}

class ObjectSums {
 public:
  // `may_be_ground` is for the foot of a box, where snow may lie before the object and not on it.
  void add(cv::Point at, const Scene& scene, const Rendering& rendering, bool may_be_ground = false) {
    if (!may_be_ground && !rendering.cover.empty()) cover_ += cv::Vec2d(rendering.cover(at), 1);
    ++count_;
    nearness_ += 1 / scene.depth_m(at);
    transmittance_ += rendering.transmittance(at);
    flakes_ += rendering.flakes(at);
    seen_ += rendering.transmittance(at) * (1 - rendering.flakes(at));
    clear_ += rendering.gain * brightness_at(scene.image, at);
    weathered_ += brightness_at(rendering.image, at);
  }

  [[nodiscard]] double count() const { return count_; }

  // The veil scales differences by the visibility, and raises the level that they stand against.
  [[nodiscard]] Visibility mean() const {
    if (count_ == 0) return {};
    const double cover = cover_[0] / std::max(cover_[1], 1.0);
    const double seen = seen_ / count_ * (1 - cover);
    return {transmittance_ / count_,
            flakes_ / count_,
            cover,
            seen,
            std::min(1.0, seen * (clear_ + 1e-9) / (weathered_ + 1e-9)),
            count_ / (nearness_ + 1e-9)};
  }

 private:
  double count_ = 0;
  double nearness_ = 0;
  double transmittance_ = 0;
  double flakes_ = 0;
  cv::Vec2d cover_;  // its sum and count
  double seen_ = 0;
  double clear_ = 0;
  double weathered_ = 0;
};

}  // namespace

Visibility box_visibility(const LabelledBox& object, const Scene& scene, const Rendering& rendering) {
  const cv::Rect2d inside =
      (object.box + cv::Size2d(1, 1)) & cv::Rect2d(0, 0, scene.image.cols, scene.image.rows);
  const cv::Rect box(cvFloor(inside.x), cvFloor(inside.y), cvFloor(inside.width), cvFloor(inside.height));
  const double tolerance_m = object.length_m / 2 + 0.1 * object.depth_m;
  ObjectSums own;
  ObjectSums core;
  for (int y = 0; y < box.height; ++y) {
    for (int x = 0; x < box.width; ++x) {
      const cv::Point at = box.tl() + cv::Point(x, y);
      if (std::abs(scene.depth_m(at) - object.depth_m) < tolerance_m)
        own.add(at, scene, rendering, 4 * y > 3 * box.height);
      if (std::abs(4 * x + 2 - 2 * box.width) <= box.width + 1 &&
          std::abs(4 * y + 2 - 2 * box.height) <= box.height + 1) {
        core.add(at, scene, rendering);
      }
    }
  }
  // Where the label has no depth, or the scene's disagrees, the middle of the box shows what was rendered.
  return (own.count() >= 0.05 * box.area() && own.count() > 0 ? own : core).mean();
}

std::map<int, Visibility> instance_visibilities(const cv::Mat1w& ids, const Scene& scene,
                                                const Rendering& rendering) {
  std::map<int, ObjectSums> sums;
  for (int y = 0; y < ids.rows; ++y) {
    for (int x = 0; x < ids.cols;) {
      const ushort id = ids(y, x);
      ObjectSums* const own = id >= 1000 ? &sums[id] : nullptr;
      for (; x < ids.cols && ids(y, x) == id; ++x) {
        if (own != nullptr) own->add({x, y}, scene, rendering);
      }
    }
  }
  std::map<int, Visibility> means;
  for (const auto& [id, sum] : sums) means[id] = sum.mean();
  return means;
}

}  // namespace whiteout
