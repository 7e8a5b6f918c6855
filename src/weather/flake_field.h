// Falling snow or rain as a field: each size class is a lattice in world space that drifts with the wind and
// its fall speed, and a cell's flakes follow from a hash of (seed, sequence, class, cell). Any camera at any
// time can be rendered alone, and still sees the same flakes as every other.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "weather/flake_source.h"
#include "weather/weather.h"

namespace whiteout {

// Consecutive cells of one lattice, along the world's x axis.
struct CellRun {
  int size_class = 0;
  std::array<std::int64_t, 3> first{};
  int count = 0;
};

enum class Precipitation { kSnow, kRain };

// The part of the field that one shot can see.
class FlakeField final : public FlakeSource {
 public:
  // `reach_m` is for a sensor that has another reach than a camera's pixels give.
  FlakeField(const PrecipitationOptions& options, const Shot& shot, Precipitation kind = Precipitation::kSnow,
             const std::function<double(const SizeClass&)>& reach_m = {});

  // Cells that hold every flake to be drawn, and some that are out of view. Small flakes come first.
  [[nodiscard]] const std::vector<CellRun>& cells() const { return cells_; }
  void for_each_batch(std::span<const CellRun> runs, const std::function<void(FlakeBatch&)>& use,
                      const IsHidden& is_hidden = {}) const;

  [[nodiscard]] int pieces() const override { return static_cast<int>(piece_starts_.size()) - 1; }
  void for_each_batch(int piece, const std::function<void(FlakeBatch&)>& use,
                      const IsHidden& is_hidden) const override;
  [[nodiscard]] std::vector<UndrawnSnow> undrawn() const override;

 private:
  struct Lattice {
    SizeClass size;
    std::uint64_t key = 0;
    double cell_m = 0;
    double reach_m = 0;
    Eigen::Vector3d camera_m;       // the camera's position in the drifting lattice
    Eigen::Vector3d drift_m_per_s;  // against the camera, world axes
  };

  // The farthest that any part of a flake gets from its place in the lattice, but for the drift.
  [[nodiscard]] double slack_m(const Lattice& lattice) const;
  void find_cells(int size_class);
  [[nodiscard]] CellKernelInput kernel_input(const Lattice& lattice) const;

  Shot shot_;
  bool is_rain_;
  double turbulence_m_per_s_;
  std::vector<Lattice> lattices_;
  std::vector<CellRun> cells_;
  std::vector<std::size_t> piece_starts_{0};  // in cells_, and its end
};

// All that falls, or null. `simulated_snow`, if given, takes the place of the snow's field.
std::shared_ptr<const FlakeSource> flakes_of(const PrecipitationOptions& options, const Shot& shot,
                                             std::shared_ptr<const FlakeSource> simulated_snow = {});

}  // namespace whiteout
