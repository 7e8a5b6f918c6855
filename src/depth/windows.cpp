#include "depth/windows.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/statistics.h"
#include "depth/leaves.h"

namespace whiteout {
namespace {

// Whether much of the box is matched, nearly all of it at one depth, and on both sides.
bool is_one_wall(const Cue& matched, const cv::Mat1b& sky, const cv::Rect& box) {
  constexpr float kFarthestWallM = 60;
  std::vector<float> values;
  int on_left = 0;
  for (int y = box.y; y < box.br().y; ++y) {
    for (int x = box.x; x < box.br().x; ++x) {
      if (sky(y, x) != 0 || matched.confidence(y, x) < 0.05F) continue;
      values.push_back(matched.inverse_depth(y, x));
      on_left += 2 * (x - box.x) < box.width ? 1 : 0;
    }
  }
  const auto count = static_cast<int>(values.size());
  if (10 * std::min(on_left, count - on_left) < box.area()) return false;
  const float far = quantile(values, 0.08);
  return far > 1 / kFarthestWallM && quantile(values, 0.75) < 1.15F * far;
}

}  // namespace

void take_out_windows(const Grid& grid, const Evidence& evidence, cv::Mat1b& sky) {
  constexpr int kWall = 10;  // cells round a patch
  if (evidence.has_match.empty() || !evidence.class_ids.empty()) return;
  const Grid top = top_of(grid, sky.rows);
  const cv::Mat1b none(grid.size(), 0);
  // Stereo puts a crown with its gaps at one depth too. All here is high enough for autumn leaves.
  const cv::Mat1b leaves =
      find_leaves(top.colour, roughness(colour_steps(top.guide)),
                  {camera_tint(grid.colour, none), {}, none, [](cv::Point) { return 9.0F; }});
  cv::Mat1i numbers;
  cv::Mat1i stats;
  cv::Mat centres;
  const int count = cv::connectedComponentsWithStats(sky, numbers, stats, centres);
  const auto is_open = [&](int i) { return i > 0 && stats(i, cv::CC_STAT_AREA) > grid.size().area() / 200; };
  cv::Mat1b open(sky.size());
  std::transform(numbers[0], numbers[0] + numbers.total(), open[0], is_open);
  const cv::Mat1b before = sky.clone();
  for (int i = 1; i < count; ++i) {
    if (is_open(i)) continue;
    const cv::Rect own = box_of_part(stats, i);
    const cv::Rect box = widen_box(own, kWall, sky.size());
    const cv::Rect half(box.x / 2, box.y / 2, (box.width + 1) / 2, (box.height + 1) / 2);
    if (cv::mean(leaves(half))[0] > 60) continue;
    if (cv::countNonZero(open(box)) == 0 && is_one_wall(evidence.matched, before, box))
      sky(own).setTo(0, numbers(own) == i);
  }
}

}  // namespace whiteout
