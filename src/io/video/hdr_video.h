// HDR video as a standard camera would have recorded it: the transfer functions and primaries of ITU-R
// BT.2100, with the reference white of BT.2408.
#pragma once

#include <opencv2/core/mat.hpp>

namespace whiteout {

enum class Transfer { kStandard, kPq, kHlg };

// From BT.2020 BGR in PQ or HLG to sRGB. Up to half of reference white the light is kept as it is; what is
// brighter is compressed towards white.
cv::Mat3b standard_from_hdr(const cv::Mat3w& coded, Transfer transfer);

}  // namespace whiteout
