#include "depth/regions/border.h"

#include <algorithm>
#include <opencv2/core.hpp>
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

// How many lines from one side are a bar. A bar may carry a JPEG's ringing, and ends at once along most of
// its length, which a night sky does not.
int bar_width(int count, const std::function<cv::Mat3b(int)>& line) {
  constexpr double kBrightestMean = 3;
  constexpr int kBlurredLines = 2;
  constexpr int kDimmestPicture = 12;
  constexpr double kLeastLitShare = 0.5;
  const auto is_bar = [&](int i) { return std::ranges::max(cv::mean(line(i)).val) < kBrightestMean; };
  int width = 0;
  while (width < count && is_bar(width)) ++width;
  if (width == 0 || width + kBlurredLines >= count) return 0;
  const cv::Mat3b beyond = line(width + kBlurredLines);
  const auto lit = std::count_if(beyond.begin(), beyond.end(), [](const cv::Vec3b& c) {
    return std::max({c[0], c[1], c[2]}) >= kDimmestPicture;
  });
  return static_cast<double>(lit) > kLeastLitShare * static_cast<double>(beyond.total()) ? width : 0;
}

}  // namespace

cv::Rect find_picture(const cv::Mat3b& image) {
  cv::Rect picture({}, image.size());
  // Twice, as bars at the sides hide part of where the others end.
  for (int round = 0; round < 2; ++round) {
    const cv::Mat3b rows = image(picture);
    const int top = bar_width(rows.rows, [&](int i) { return rows.row(i); });
    const int bottom = bar_width(rows.rows - top, [&](int i) { return rows.row(rows.rows - 1 - i); });
    const cv::Mat3b inner = rows.rowRange(top, rows.rows - bottom);
    const int left = bar_width(inner.cols, [&](int i) { return inner.col(i); });
    const int right = bar_width(inner.cols - left, [&](int i) { return inner.col(inner.cols - 1 - i); });
    picture = {picture.tl() + cv::Point(left, top), picture.br() - cv::Point(right, bottom)};
  }
  return picture;
}

cv::Mat1b find_black_border(const cv::Mat3b& image) {
  cv::Mat1b mask;
  mark_side(image, {0, 0}, {1, 0}, {0, 1}, mask);
  mark_side(image, {0, image.rows - 1}, {1, 0}, {0, -1}, mask);
  mark_side(image, {0, 0}, {0, 1}, {1, 0}, mask);
  mark_side(image, {image.cols - 1, 0}, {0, 1}, {-1, 0}, mask);
  return mask;
}

}  // namespace whiteout
