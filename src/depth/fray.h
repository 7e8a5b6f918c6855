#pragma once

#include "depth/evidence.h"

namespace whiteout {

// Between a near crown and a far one of the same colour, completion can only draw a ramp, which shows as a
// smudge. No leaf hangs half way, so each cell of such a ramp goes towards one end: the dark ones, which are
// twigs and the undersides of leaves, to the near one. `kept` cells neither change nor count as an end.
void fray_foliage(const Grid& grid, const Evidence& evidence, const cv::Mat1b& bonnet, const cv::Mat1b& kept,
                  cv::Mat1f& inverse_depth);

}  // namespace whiteout
