#pragma once

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "core/camera.h"
#include "weather/flake_batch.h"
#include "weather/snowfall.h"

namespace whiteout {

// From `start_m` of planar depth on, the flakes of one class are too small to draw and act as grey
// extinction.
struct UndrawnSnow {
  float start_m = 0;
  float extinction_per_m = 0;
};

// The planar depth at which a class shrinks to that many pixels.
inline double flake_reach_m(const SizeClass& size, const Intrinsics& camera, double cut_off_px) {
  return std::max<double>(kWindscreenM, size.diameter_m * std::sqrt(camera.fx * camera.fy) / cut_off_px);
}

// For classes in ascending size.
inline void add_undrawn(const SizeClass& size, double reach_m, std::vector<UndrawnSnow>& rest) {
  const auto start_m = static_cast<float>(reach_m);
  if (rest.empty() || rest.back().start_m != start_m) rest.push_back({start_m, 0});
  rest.back().extinction_per_m += static_cast<float>(size.extinction_per_m);
}

// Whether nothing in a box, in the camera's axes, can show.
using IsHidden = std::function<bool(const Eigen::AlignedBox3f&)>;

// The flakes of one shot: all that are to be drawn, and some that are out of view.
class FlakeSource {
 public:
  virtual ~FlakeSource() = default;

  // Pieces can be made side by side, and are the same for any number of threads.
  [[nodiscard]] virtual int pieces() const = 0;
  // It may leave out flakes that stay hidden for the whole exposure. `is_hidden` may be empty.
  virtual void for_each_batch(int piece, const std::function<void(FlakeBatch&)>& use,
                              const IsHidden& is_hidden) const = 0;
  [[nodiscard]] virtual std::vector<UndrawnSnow> undrawn() const = 0;

  void for_all_batches(const std::function<void(FlakeBatch&)>& use) const {
    for (int piece = 0; piece < pieces(); ++piece) for_each_batch(piece, use, {});
  }
};

}  // namespace whiteout
