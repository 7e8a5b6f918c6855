#pragma once

#include "simulator/physics/exposure.h"

namespace whiteout {

// Of fresh dry snow: 40 degrees.
inline constexpr float kReposeSlope = 0.839F;
// By default, settling stops when no slope is more than this much too high.
inline constexpr float kSettledWithinM = 0.001F;

// Lets snow slide until its surface is nowhere steeper than `repose_slope`, but where the surface under it is
// bare. An edge is where a layer ends, or drops half as steeply again. What slides over one falls to the next
// surface below (Tokoi 2006, section 2.4). The sum of `depth_m` is kept: nothing leaves the grid. If `where`
// is given, slides start only in its cells.
void settle(const HeightLayers& scene, float repose_slope, LayerMaps& depth_m,
            float within_m = kSettledWithinM, const cv::Mat1b& where = {});

}  // namespace whiteout
