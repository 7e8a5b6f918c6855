// All that Whiteout takes from OpenCV's codecs. They are a module of their own, loaded on first need: with
// GDAL and over a hundred other libraries behind them, they would add several images' time to every start.
#pragma once

#include <opencv2/imgcodecs.hpp>

namespace whiteout {

struct Codecs {
  cv::Mat (*decode)(cv::InputArray bytes, int flags);
  decltype(&cv::imencode) encode;
};

extern "C" const Codecs* whiteout_codecs();

}  // namespace whiteout
