// Flakes too small or too fast to show a shape, integrated over the exposure in closed form.
//
// Under perspective a flake's area and its speed across the image both go as 1 / depth^2, so its streak is
// evenly dense. The streak is drawn as a sheared box with the area and the second moments of the moving disc,
// through a box filter of whole pixels. Its pixels sum to its area exactly, however small it is.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "core/camera.h"
#include "render/cpu/flake_layer.h"
#include "render/cpu/hierarchical_z.h"
#include "weather/flake_batch.h"

namespace whiteout {

struct alignas(64) Streak {
  enum Field : std::uint8_t {
    kX,  // the centre
    kY,
    kSteep,      // 1 if the major axis is y, 0 if it is x
    kShear,      // minor per major
    kHalfMajor,  // where the cover falls to 0
    kHalfMinor,
    kEdge,     // the width of its soft edges
    kOpacity,  // over kEdge squared
    kExcess,   // brightness over the airlight's, less 1
    kRange,
    kInverseDepth,
    kInverseDepthSlope,  // per major
    kTop,                // the first and last row
    kBottom,
    kLeft,  // the first and last column
    kRight,
    kFields
  };
  std::array<float, kFields> field;
};

struct Projection {
  Intrinsics camera;
  cv::Size size;
  float exposure_s = 0;
  float aperture_m = 0;
  const HierarchicalZ* backdrop = nullptr;  // if given, streaks that it hides are left out
};

// A batch in the image, by columns.
struct StreakBatch {
  alignas(64) std::array<FlakeBatch::Column<float>, Streak::kFields> field;
  // The part of the exposure, on -0.5..0.5, that the flake spends between the windscreen and its reach.
  alignas(64) FlakeBatch::Column<float> start;
  alignas(64) FlakeBatch::Column<float> end;
  // Indices of the flakes in view: those to draw as streaks, and those that show their shape.
  FlakeBatch::Column<int> plain;
  FlakeBatch::Column<int> shaped;
  int plain_count = 0;
  int shaped_count = 0;
};

void project_flakes(const FlakeBatch& flakes, const Projection& projection, StreakBatch& streaks);

// Of the `chosen` streaks, draws the parts that lie in `rows` and before the scene.
void draw_streaks(std::span<const Streak> streaks, std::span<const int> chosen, cv::Range rows,
                  FlakeLayer& layer);

}  // namespace whiteout
