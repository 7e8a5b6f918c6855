#pragma once

#include "depth/evidence.h"

namespace whiteout {

// A window mirrors the sky, and a shutter in the shade is lit by it. Takes out of `sky`, which may have fewer
// rows than the grid, the small patches that stereo finds in the middle of one wall.
void take_out_windows(const Grid& grid, const Evidence& evidence, cv::Mat1b& sky);

}  // namespace whiteout
