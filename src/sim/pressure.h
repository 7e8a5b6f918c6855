#pragma once

#include "sim/device.h"
#include "sim/pressure_kernels.h"

namespace whiteout::sim {

// Multigrid for the pressure. Each solve starts from the last one's result.
class PressureSolver {
 public:
  PressureSolver(Device device, Lattice lattice);

  // To be filled in by the caller. After a change of the faces, call `coarsen`.
  [[nodiscard]] Stencil stencil() const { return levels_[0].stencil(); }
  [[nodiscard]] float* divergence() const { return levels_[0].divergence.data(); }
  void coarsen();

  void solve(int cycles);
  [[nodiscard]] Buffer<float>& pressure() { return levels_[0].pressure; }
  [[nodiscard]] const Buffer<float>& pressure() const { return levels_[0].pressure; }

 private:
  struct Level {
    Level(Device device, Lattice cells);
    [[nodiscard]] Stencil stencil() const { return {lattice, {x.data(), y.data(), z.data()}}; }

    Lattice lattice;
    Buffer<std::uint8_t> x, y, z;
    Buffer<float> divergence, pressure, spare;
  };

  void relax_twice(const Level& level) const;
  void cycle(std::size_t depth) const;

  Device device_;
  std::vector<Level> levels_;
};

}  // namespace whiteout::sim
