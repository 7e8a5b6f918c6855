#include "depth/labelled_things.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <vector>

#include "core/ramp.h"
#include "depth/class_ids.h"

namespace whiteout {
namespace {

// Beyond this, stereo is so noisy that a thing needs its neighbours' help.
constexpr float kFarthestLabelledM = 50;

// Numbers each near thing of these classes, and gives its cells its mean inverse depth.
void take_near_things(const cv::Mat1b& class_ids, bool (*is_wanted)(int), const Cue& cue, cv::Mat1b& numbers,
                      cv::Mat1f& means) {
  cv::Mat1b wanted(class_ids.size());
  std::transform(class_ids[0], class_ids[0] + class_ids.total(), wanted[0], is_wanted);
  cv::Mat1i index;
  std::vector<cv::Vec2f> sums(cv::connectedComponents(wanted, index), {1e-3F, 0});
  std::vector<cv::Point> cells;
  cv::findNonZero(wanted, cells);
  for (const cv::Point cell : cells)
    sums[index(cell)] += cue.confidence(cell) * cv::Vec2f(1, cue.inverse_depth(cell));
  for (const cv::Point cell : cells) {
    const float mean = sums[index(cell)][1] / sums[index(cell)][0];
    if (mean < 1 / kFarthestLabelledM) continue;
    numbers(cell) =
        class_id::is_furniture(class_ids(cell)) ? 1 : class_ids(cell);  // a sign shares its pole's depth
    means(cell) = mean;
  }
}

}  // namespace

cv::Mat1b part_labelled_things(const cv::Mat1b& class_ids, const Plane& ground, Cue& cue) {
  cv::Mat1b numbers(class_ids.size(), 0);
  cv::Mat1f near(class_ids.size(), 0.0F);
  for (const auto is_wanted : {class_id::is_furniture, class_id::is_traffic})
    take_near_things(class_ids, is_wanted, cue, numbers, near);
  cv::dilate(near, near, reach(4, 3));
  cv::Mat1b core;
  cv::erode(numbers, core, reach(2, 2));
  for (int y = 0; y < near.rows; ++y) {
    float raised = 1;  // the last clear ground in this row, against its plane
    for (int x = 0; x < near.cols; ++x) {
      const float value = cue.inverse_depth(y, x);
      const int id = class_ids(y, x);
      const float road = class_id::is_ground(id) ? ground.at(x, y) : 0;
      const bool is_measured = cue.confidence(y, x) > 0.1F;
      if (near(y, x) == 0 && road > 0 && is_measured)
        raised = blend_of(raised, std::clamp(value / road, 0.8F, 1.5F), 0.1F);
      if (near(y, x) == 0 || core(y, x) != 0) continue;
      if (numbers(y, x) != 0) {
        if (value < 0.6F * near(y, x)) cue.confidence(y, x) *= 0.02F;
      } else if (road > 0) {
        if (is_measured && value < 1.1F * raised * road) continue;
        cue.inverse_depth(y, x) = raised * road;
        cue.confidence(y, x) = 0.1F;
      } else if (id >= class_id::kFirstSolid && value > 0.75F * near(y, x)) {  // a sign's back has no class
        cue.confidence(y, x) *= 0.002F;
      }
    }
  }
  return numbers;
}

}  // namespace whiteout
