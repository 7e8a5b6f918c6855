#include "cover/roof_view.h"

#include <opencv2/imgproc.hpp>

namespace whiteout {

RoofView::RoofView(const Survey& survey, int rows) : land(survey), skylines(straight_skylines(survey, rows)) {
  // The guide's levels are roots.
  const float blue = 1 / std::sqrt(land.tint[0]);
  const float red = 1 / std::sqrt(land.tint[2]);
  to_tone = {blue / 3, 1.0F / 3, red / 3, -3 * blue, 0, 3 * red, -1.5F * blue, 3, -1.5F * red};
  cv::medianBlur(land.grid.guide.rowRange(0, rows), calm, 3);
}

cv::Mat3f RoofView::tones(cv::Rect box) const {
  cv::Mat3f sharp;
  calm(box).convertTo(sharp, CV_32F);
  cv::transform(sharp, sharp, to_tone);
  cv::Mat3f soft;  // a camera's colour is noisier than its lightness
  cv::blur(sharp, soft, {3, 3});
  cv::mixChannels(sharp, soft, {kLightness, kLightness});
  return soft;
}

}  // namespace whiteout
