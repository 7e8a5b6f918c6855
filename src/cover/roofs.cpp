#include "cover/roofs.h"

#include <opencv2/imgproc.hpp>

#include "cover/dark_roofs.h"
#include "cover/red_roofs.h"

namespace whiteout {
namespace {

// Tiles show faintly through the snow on a slope, which keeps it apart from a sky of the snow's level.
constexpr double kHiddenOfTiles = 0.88;

// The cells along the skyline have some of the sky's colour, and would stay as a dark rim.
void raise_to_sky(const cv::Mat1b& sky, cv::Mat1b& roofs) {
  cv::Mat1b skyline;
  cv::dilate(sky, skyline, reach(2, 2));
  cv::Mat1b raised;
  cv::dilate(roofs, raised, cv::Mat1b(4, 5, 1), {2, 0});
  roofs |= raised & skyline;
  cv::morphologyEx(roofs, roofs, cv::MORPH_CLOSE, cv::getStructuringElement(cv::MORPH_CROSS, {3, 3}));
}

}  // namespace

void add_roofs(const Survey& land, cv::Mat1b& tops) {
  cv::Mat1b found = find_red_roofs(land);
  add_dark_roofs(land, found);
  const cv::Rect tight = cv::boundingRect(found);
  if (tight.empty()) return;
  const cv::Rect box = (tight - cv::Point(4, 4) + cv::Size(8, 8)) & cv::Rect({}, found.size());
  cv::Mat1b roofs = found(box).clone();
  raise_to_sky(land.inverse_depth(box) == 0, roofs);
  cv::blur(roofs, roofs, {3, 3});  // or a slanting edge would show the grid's steps
  roofs &= land.things(box) == kNoThing;
  const cv::Point step = land.grid.step;
  const cv::Rect pixels(box.x * step.x, box.y * step.y, box.width * step.x, box.height * step.y);
  cv::resize(roofs, roofs, pixels.size());
  roofs.convertTo(roofs, CV_8U, 3.5, -255 * 1.25);
  const cv::Rect inside = pixels & cv::Rect({}, tops.size());
  cv::Mat own = tops(inside);
  cv::max(own, cv::Mat(roofs(inside - pixels.tl()) * kHiddenOfTiles), own);
}

}  // namespace whiteout
