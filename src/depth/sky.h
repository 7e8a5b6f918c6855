#pragma once

#include "depth/evidence.h"

namespace whiteout {

struct Sky {
  cv::Mat1b mask;  // the cells that show only sky
  // Where a clipped wall runs into a clipped sky with no edge between, the wall fades out: this is the sky's
  // share of such cells. May be empty.
  cv::Mat1f fade;
};

Sky find_sky(const Grid& grid, const Evidence& evidence);

}  // namespace whiteout
