#include "depth/regions/border.h"

#include <algorithm>
#include <vector>

namespace whiteout {
namespace {

bool is_black(const cv::Vec3b& c) { return std::max({c[0], c[1], c[2]}) <= 1; }

// Marks the black that runs in from one side. A margin is thin, changes slowly along the side, and ends in a
// picture that is not dark; a shadow or a night sky fades into its surroundings instead.
void mark_side(const cv::Mat3b& image, cv::Point start, cv::Point along, cv::Point inward, cv::Mat1b& mask) {
  const int length = along.x != 0 ? image.cols : image.rows;
  const int deepest = (along.x != 0 ? image.rows : image.cols) / 4;
  std::vector<int> runs(length, 0);
  int ended = 0;
  int crisp = 0;
  int ragged = 0;
  for (int i = 0; i < length; ++i) {
    const cv::Point edge = start + i * along;
    int& run = runs[i];
    while (run < deepest && is_black(image(edge + run * inward))) ++run;
    if (run == 0 || run == deepest) continue;  // the deep ones run along another side's margin
    const cv::Vec3b& beyond = image(edge + (run + 1) * inward);
    ++ended;
    if (std::max({beyond[0], beyond[1], beyond[2]}) >= 12) ++crisp;
    if (i > 0 && std::abs(run - runs[i - 1]) > 2) ++ragged;
  }
  if (ended < length / 8 || crisp <= 0.7 * ended || ragged > 2 + ended / 8) return;
  if (mask.empty()) mask = cv::Mat1b(image.size(), 0);
  for (int i = 0; i < length; ++i) {
    for (int k = 0; k < runs[i]; ++k) mask(start + i * along + k * inward) = 255;
  }
}

}  // namespace

cv::Mat1b find_black_border(const cv::Mat3b& image) {
  cv::Mat1b mask;
  mark_side(image, {0, 0}, {1, 0}, {0, 1}, mask);
  mark_side(image, {0, image.rows - 1}, {1, 0}, {0, -1}, mask);
  mark_side(image, {0, 0}, {0, 1}, {1, 0}, mask);
  mark_side(image, {image.cols - 1, 0}, {0, 1}, {-1, 0}, mask);
  return mask;
}

}  // namespace whiteout
