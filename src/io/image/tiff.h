// TIFF through libtiff. OpenCV's reader scrambles planar files of 16 bits, lacks float16, and multiplies
// colours by their alpha.
#pragma once

#include <opencv2/core/mat.hpp>
#include <string_view>

#include "io/image/exif.h"

namespace whiteout {

bool is_tiff(std::string_view bytes);

struct TiffImage {
  // As stored: grey, BGR or BGRA. Empty for a form that is left to OpenCV (palette, YCbCr, odd bits).
  cv::Mat pixels;
  int orientation = kUpright;
};

// The file's first image. Throws DataError.
TiffImage decode_tiff(std::string_view bytes);

}  // namespace whiteout
