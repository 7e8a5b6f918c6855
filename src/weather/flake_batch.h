#pragma once

#include <array>
#include <cstdint>

namespace whiteout {

inline constexpr int kFlakesPerCell = 16;
inline constexpr float kWindscreenM = 0.5F;  // no flake is nearer

// Flakes of one size class in the middle of an exposure, relative to the camera and in its axes.
// Within the exposure each moves in a straight line.
struct FlakeBatch {
  static constexpr int kCapacity = 256;
  template <typename T>
  using Column = std::array<T, kCapacity>;

  alignas(64) std::array<Column<float>, 3> position_m;
  alignas(64) std::array<Column<float>, 3> velocity_m_per_s;
  alignas(64) Column<float> diameter_m;
  alignas(64) Column<float> brightness;   // over the airlight's; 1 on average
  alignas(64) Column<std::uint32_t> key;  // names the flake; decides its shape and tumble
  int count = 0;                          // a multiple of kFlakesPerCell
  float reach_m = 0;                      // the planar depth out to which this class is drawn
  bool is_liquid = false;                 // raindrops, which are round
};

// What the cells of one size class share in one shot.
struct CellKernelInput {
  std::array<std::array<float, 3>, 3> camera_from_world{};  // rotation, by rows
  std::array<float, 3> drift_m_per_s{};                     // of the lattice against the camera, its axes
  float cell_m = 0;
  float turbulence_m_per_s = 0;
  std::uint32_t clock = 0;  // time in 2^-26 s, wrapped
  const float* diameters_m = nullptr;
};

// The farthest that flutter takes a flake from its place in the lattice, and the fastest that it moves it.
inline double flutter_speed_bound(double turbulence_m_per_s) { return 1.8 * turbulence_m_per_s; }
inline double flutter_radius_bound(double turbulence_m_per_s) {
  return flutter_speed_bound(turbulence_m_per_s) / 3.14;
}

// Appends the flakes of one cell. `corner_m` is its lowest corner less the camera's position, in world axes.
// The result is the same to the bit on every instruction set.
void append_cell(const CellKernelInput& input, std::uint64_t cell_key, const std::array<float, 3>& corner_m,
                 FlakeBatch& batch);

}  // namespace whiteout
