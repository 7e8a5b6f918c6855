#include "sim/pressure.h"

#include "sim/launch.h"

namespace whiteout::sim {

PressureSolver::Level::Level(Device device, Lattice cells)
    : lattice(cells),
      x(device, cells.size()),
      y(device, cells.size()),
      z(device, cells.size()),
      divergence(device, cells.size()),
      pressure(device, cells.size()),
      spare(device, cells.size()) {}

PressureSolver::PressureSolver(Device device, Lattice lattice) : device_(device) {
  for (Int3 n = lattice.cells;; n = {n.x / 2, n.y / 2, n.z / 2}) {
    levels_.emplace_back(device, Lattice{n});
    if (n.x % 2 + n.y % 2 + n.z % 2 > 0 || n.z <= 2) break;
  }
}

void PressureSolver::coarsen() {
  float rim_cells = 1;  // from the last centre to where the pressure is 0
  for (std::size_t k = 1; k < levels_.size(); ++k) {
    const float before = std::exchange(rim_cells, (rim_cells + 0.5F) / 2);
    launch(device_, levels_[k].lattice.grown(1),
           CoarsenFaces{levels_[k - 1].stencil(), levels_[k].stencil(), before / rim_cells});
  }
}

// The weights are Chebyshev's for the errors that the next grid cannot see.
void PressureSolver::relax_twice(const Level& level) const {
  const float* const divergence = level.divergence.data();
  launch(device_, level.lattice.cells,
         Relax{level.stencil(), divergence, level.pressure.data(), level.spare.data(), 0.57F});
  launch(device_, level.lattice.cells,
         Relax{level.stencil(), divergence, level.spare.data(), level.pressure.data(), 1.73F});
}

void PressureSolver::cycle(std::size_t depth) const {
  const Level& fine = levels_[depth];
  const Int3 cells = fine.lattice.cells;
  if (depth + 1 == levels_.size()) {
    // The open top is never far, so few sweeps reach it.
    for (int i = 0; i < std::min(2 + cells.z * cells.z, 30); ++i) relax_twice(fine);
    return;
  }
  const Level& coarse = levels_[depth + 1];
  relax_twice(fine);
  launch(device_, cells,
         FindResidual{fine.stencil(), fine.divergence.data(), fine.pressure.data(), fine.spare.data()});
  launch(device_, coarse.lattice.cells,
         Restrict{fine.lattice, coarse.lattice, fine.spare.data(), coarse.divergence.data(),
                  coarse.pressure.data()});
  cycle(depth + 1);
  launch(device_, {cells.x / 2, cells.y, cells.z},
         Prolong{fine.lattice, coarse.lattice, coarse.pressure.data(), fine.pressure.data()});
  relax_twice(fine);
}

void PressureSolver::solve(int cycles) {
  for (int i = 0; i < cycles; ++i) cycle(0);
}

}  // namespace whiteout::sim
