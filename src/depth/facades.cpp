// Clipping hides a colour, but not on the rim, where cells are part white and part something darker. That rim
// is blue round the sky and warm round a sunlit wall.
#include "depth/facades.h"

#include <algorithm>
#include <iterator>
#include <opencv2/imgproc.hpp>

namespace whiteout {
namespace {

struct WhitePart {
  cv::Rect box;
  int cells = 0;
  int white = 0;
  int rim = 0;
  int rim_bright = 0;
  int rim_warm = 0;   // of the bright
  int rim_green = 0;  // sunlit leaves are warm too
};

void count_rim(const cv::Vec3b& bgr, WhitePart& part) {
  ++part.rim;
  if (bgr[1] > bgr[0] + 15 && bgr[1] + 5 >= bgr[2]) ++part.rim_green;
  if (std::max({bgr[0], bgr[1], bgr[2]}) < 200) return;
  ++part.rim_bright;
  if (bgr[2] > bgr[0] + 10) ++part.rim_warm;
}

// Windows and ledges give a house front a long rim. Over the road ahead there is none.
bool may_be_facade(const WhitePart& part, double ahead) {
  return 10 * part.white > 9 * part.cells && 4 * part.rim > part.cells &&
         10 * part.rim_green < 3 * part.rim && (part.box.x > ahead || part.box.br().x < ahead);
}

// A row of houses goes on towards the camera, past pipes and poles, whatever its colour.
bool goes_on_from(const WhitePart& facade, const WhitePart& part, double ahead) {
  constexpr int kWidestGap = 12;
  const int gap = facade.box.x > ahead ? part.box.x - facade.box.br().x : facade.box.x - part.box.br().x;
  return std::abs(gap) <= kWidestGap;
}

}  // namespace

cv::Mat1b find_facades(const Grid& grid, const cv::Mat1b& white, const cv::Mat1b& sky) {
  cv::Mat1b facades(sky.size(), 0);
  if (cv::countNonZero(white & sky) == 0) return facades;
  cv::Mat1i numbers;
  std::vector<WhitePart> parts(cv::connectedComponents(sky, numbers, 4));
  cv::Mat1f widened;  // OpenCV dilates no integers
  cv::dilate(cv::Mat1f(numbers), widened, reach(2, 2));
  for (int y = 0; y < sky.rows; ++y) {
    for (int x = 0; x < sky.cols; ++x) {
      if (sky(y, x) != 0) {
        WhitePart& part = parts[numbers(y, x)];
        part.box |= cv::Rect(x, y, 1, 1);
        ++part.cells;
        part.white += white(y, x) != 0 ? 1 : 0;
      } else if (widened(y, x) != 0 && white(y, x) == 0) {
        count_rim(grid.colour(y, x), parts[cvRound(widened(y, x))]);
      }
    }
  }
  const double ahead = grid.camera.cx;
  const auto is_warm = [&](const WhitePart& part) {
    return may_be_facade(part, ahead) && 2 * part.rim_warm > part.rim_bright;
  };
  std::vector<WhitePart> warm;
  std::ranges::copy_if(parts, std::back_inserter(warm), is_warm);
  for (int i = 1; i < std::ssize(parts); ++i) {
    const WhitePart& part = parts[i];
    const auto leads_to_it = [&](const WhitePart& other) { return goes_on_from(other, part, ahead); };
    if (is_warm(part) || (may_be_facade(part, ahead) && std::ranges::any_of(warm, leads_to_it)))
      facades(part.box).setTo(255, numbers(part.box) == i);
  }
  return facades;
}

}  // namespace whiteout
