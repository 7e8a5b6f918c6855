#include "simulator/physics/wind.h"

#include <fmt/format.h>

#include <utility>

#include "simulator/physics/device.h"
#include "simulator/physics/wind_kernels.h"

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

namespace {

// From the last step's pressure one cycle is enough. New obstacles give a jolt that takes more, for a while.
constexpr int kColdSteps = 4;
constexpr float kAirKgPerM3 = 1.29F;

}  // namespace

WindGrid wind_grid_over(Device device, const Box& box, float cell_m) {
  const auto count = [cell_m](float length_m) {
    return 8 * std::max(1.0, std::ceil(length_m / cell_m / 8 - 1e-4));
  };
  const Vec3 size = box.high - box.low;
  const std::array<double, 3> n{count(size.x), count(size.y), count(size.z)};
  require_memory(device, kBytesPerWindCell * (n[0] + 2) * (n[1] + 2) * (n[2] + 2),
                 fmt::format("a wind grid of {:.0f}x{:.0f}x{:.0f} cells", n[0], n[1], n[2]),
                 "raise wind-cell");
  return {{{static_cast<int>(n[0]), static_cast<int>(n[1]), static_cast<int>(n[2])}}, box.low, cell_m};
}

Wind::Wind(Device device, const WindGrid& grid, Vec3 ambient_m_per_s)
    : device_(device),
      grid_(grid),
      ambient_(ambient_m_per_s),
      solver_(device, grid.lattice),
      faces_(device, grid.lattice.size()),
      centres_(device, grid.lattice.size()),
      moved_(device, grid.lattice.size()),
      solid_(device, grid.lattice.size()),
      open_(device, grid.lattice.size()),
      floor_m_(device, std::vector<float>(grid.lattice.size() / (grid.lattice.cells.z + 2), -1e9F)) {
  fill_margin(true);
  voxelise();
  cold_steps_ = kColdSteps;
}

void Wind::fill_margin(bool and_inside) {
  const Int3 all = grid_.lattice.grown(2);
  launch(device_, {all.z, all.y},
         FillMargin{grid_.lattice,
                    {ambient_.x, ambient_.y, ambient_.z, 0},
                    faces_.data(),
                    centres_.data(),
                    and_inside});
}

void Wind::set_solids(std::span<const float> solid) {
  solid_.upload(solid);
  cold_steps_ = kColdSteps;
}

void Wind::voxelise(const GroundView& ground) {
  const Int3 all = grid_.lattice.grown(2);
  if (ground.surface_m != nullptr) launch(device_, {all.x, all.y}, FindFloor{grid_, ground, floor_m_.data()});
  launch(device_, all, FindOpenings{grid_, floor_m_.data(), solid_.data(), open_.data()});
  launch(device_, grid_.lattice.grown(1), WeighFaces{solver_.stencil(), open_.data()});
  solver_.coarsen();
}

void Wind::move_by(Int3 cells) {
  if (cells.x == 0 && cells.y == 0 && cells.z == 0) return;
  const auto shift = [&]<typename T>(Buffer<T>& values) {
    Buffer<T> shifted(device_, values.size());
    launch(device_, grid_.lattice.cells, Shift<T>{grid_.lattice, cells, values.data(), shifted.data()});
    values = std::move(shifted);
  };
  shift(faces_);
  shift(centres_);
  shift(solver_.pressure());
  fill_margin(false);
  grid_.corner_m = grid_.corner_m + grid_.cell_m * as_vec(cells.x, cells.y, cells.z);
}

void Wind::advect(float dt_s, Vec3 ambient_m_per_s) {
  launch(device_, grid_.lattice.grown(1), TraceBack{grid_.lattice, centres_.data(), dt_s / grid_.cell_m},
         FetchFaces{grid_.lattice, faces_.data(), centres_.data()},
         AddGust{grid_.lattice, centres_.data(), moved_.view(), ambient_m_per_s - ambient_});
  ambient_ = ambient_m_per_s;
  dt_s_ = dt_s;
}

void Wind::solve_pressure() {
  launch(device_, grid_.lattice.cells,
         FindDivergence{solver_.stencil(), moved_.view(), solver_.divergence()});
  solver_.solve(cold_steps_ > 0 ? 3 : 1);
  cold_steps_ = std::max(0, cold_steps_ - 1);
}

void Wind::project() {
  launch(device_, grid_.lattice.cells,
         Project{solver_.stencil(), moved_.view(), solver_.pressure().data(), open_.data(), faces_.data(),
                 centres_.data()});
  fill_margin(false);
}

void Wind::step(float dt_s, Vec3 ambient_m_per_s) {
  advect(dt_s, ambient_m_per_s);
  solve_pressure();
  project();
}

WindState Wind::state() const {
  WindState state{grid_, faces_.download(), centres_.download(), solver_.pressure().download()};
  for (float& pressure : state.pressure_pa) pressure *= kAirKgPerM3 * grid_.cell_m / dt_s_;
  return state;
}

std::array<double, 2> Wind::divergence_before_and_after() const {
  // The last faces along each axis lie in the margin, and are not kept.
  const Int3 inner = grid_.lattice.grown(-1);
  const auto measure = [&](Columns velocity) {
    const Buffer<float> divergence(device_, faces_.size());
    launch(device_, inner, FindDivergence{solver_.stencil(), velocity, divergence.data()});
    double squares = 0;
    for (const double value : divergence.download()) squares += value * value;
    return std::sqrt(squares / static_cast<double>(inner.volume())) / grid_.cell_m;
  };
  const ColumnBuffer now(device_, faces_.size());

  launch(device_, grid_.lattice.cells, AddGust{grid_.lattice, faces_.data(), now.view(), {}});
  return {measure(moved_.view()), measure(now.view())};
}

}  // namespace whiteout::sim
