#pragma once

#include "depth/evidence.h"

namespace whiteout {

// The cells that are white, or nearly.
cv::Mat1b find_clipped(const cv::Mat3b& colour);

// A sunlit wall and the sky both clip to white, with no edge between. Takes such walls out of `sky`. `white`
// marks clipped cells, `blank` smooth ones of the sky's colours, `high` those above the horizon. Returns the
// cells of a wall whose top does show.
cv::Mat1b take_out_white_walls(const Grid& grid, const Evidence& evidence, const cv::Mat1b& white,
                               const cv::Mat1b& blank, const cv::Mat1b& high, cv::Mat1b& sky);

// The parts of `sky` that go on from a white wall measured near by, and have no trace of blue in them.
cv::Mat1b find_towering_walls(const Grid& grid, const Evidence& evidence, const cv::Mat1b& white,
                              const cv::Mat1b& blank, const cv::Mat1b& high, const cv::Mat1b& sky);

// The cells of white walls that something darker, such as their roof, parts from the sky.
cv::Mat1b find_walls_apart(const Grid& grid, const Evidence& evidence, const cv::Mat1b& sky);

}  // namespace whiteout
