#include "depth/wall_top.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <optional>
#include <vector>

#include "core/line_fit.h"

namespace whiteout {
namespace {

// The highest clipped cell over the wall, if the sky begins there at once. A sky's own clipping sets in by
// degrees.
std::optional<int> clipped_top(const cv::Mat3b& colour, const cv::Mat1b& sure, const cv::Mat1b& sky, int x) {
  int y = 0;
  while (y < sure.rows && sure(y, x) == 0) ++y;
  if (y == sure.rows) return std::nullopt;
  while (y > 0 && dimmest_channel(colour(y - 1, x)) >= 254) --y;
  if (y < 3 || sky(y - 3, x) == 0) return std::nullopt;
  const int above = dimmest_channel(colour(y - 2, x)) + dimmest_channel(colour(y - 3, x));
  return above <= 2 * 251 ? std::optional(y) : std::nullopt;
}

// Under a sky that is clipped too, only the blue shadows on the wall show where it ends.
std::optional<int> shadows_top(const cv::Mat3b& colour, const cv::Mat1b& sky, int x) {
  int y = 0;
  while (y < sky.rows && sky(y, x) != 0) ++y;
  if (y < 3 || y + 2 >= sky.rows) return std::nullopt;
  const cv::Vec3b& under = colour(y + 2, x);
  return under[0] > 150 && under[0] > under[2] + 40 ? std::optional(y) : std::nullopt;
}

// Where the sky ends near that row, as it does at a shadow on the wall.
std::optional<int> shaded_top(const cv::Mat1b& sky, int x, int row) {
  constexpr int kNearRows = 6;
  for (int y = std::max(1, row - kNearRows); y < std::min(sky.rows, row + kNearRows); ++y) {
    if (sky(y - 1, x) != 0 && sky(y, x) == 0) return y;
  }
  return std::nullopt;
}

std::optional<LineFit> line_through_most(std::vector<cv::Point2f> tops) {
  return fit_line_to_most(tops, 0.75, 1.2F);
}

}  // namespace

cv::Mat1b find_under_wall_top(const cv::Mat3b& colour, const cv::Mat1b& sure, const cv::Mat1b& sky) {
  constexpr std::size_t kFewestColumns = 12;
  const cv::Rect box = widen_box(cv::boundingRect(sure), 24, sure.size());
  std::vector<cv::Point2f> tops;
  const auto add_tops = [&](const auto& top_at) {
    for (int x = box.x; x < box.br().x; ++x) {
      if (const std::optional<int> y = top_at(x)) tops.emplace_back(cv::Point(x, *y));
    }
  };
  add_tops([&](int x) { return clipped_top(colour, sure, sky, x); });
  if (tops.size() < kFewestColumns) {
    tops.clear();
    add_tops([&](int x) { return shadows_top(colour, sky, x); });
  }
  const std::optional<LineFit> faint = tops.size() < kFewestColumns ? std::nullopt : line_through_most(tops);
  if (!faint) return {};
  add_tops([&](int x) { return shaded_top(sky, x, cvRound(faint->at(static_cast<float>(x)))); });
  const LineFit top = line_through_most(tops).value_or(*faint);
  cv::Mat1b under(sure.size(), 0);
  for (int x = box.x; x < box.br().x; ++x)
    under.col(x).rowRange(std::clamp(cvRound(top.at(static_cast<float>(x))), 0, under.rows), under.rows) =
        255;
  return under;
}

}  // namespace whiteout
