// A kernel is a plain struct with operator()(x, y, z). One call may not write what another of the same launch
// reads or writes, but by add_atomically. It sets kIsWide if its calls along x can run as vector lanes.
#pragma once

#include <algorithm>

#include "core/parallel.h"
#include "sim/device.h"
#include "sim/gpu.h"

namespace whiteout::sim {
namespace detail {

// The kernel is copied, so that the compiler knows that no store changes it.
template <typename Kernel>
WHITEOUT_KERNEL void run_row(const Kernel kernel, int first, int end, int y,
                             int z) {  // NOLINT(performance-unnecessary-value-param)
  if constexpr (Kernel::kIsWide) {     // NOLINT(bugprone-branch-clone)
#ifndef __clang__
#pragma GCC ivdep
#endif
    for (int x = first; x < end; ++x) kernel(x, y, z);
  } else {
    for (int x = first; x < end; ++x) kernel(x, y, z);
  }
}

#if defined(__x86_64__) && !defined(__clang__) && !defined(WHITEOUT_SCALAR)
template <typename Kernel>
__attribute__((target("avx2"))) void run_avx2(const Kernel& kernel, int first, int end, int y, int z) {
  run_row(kernel, first, end, y, z);
}
template <typename Kernel>
__attribute__((target("avx512f,avx512bw,avx512vl,avx512dq"))) void run_avx512(const Kernel& kernel, int first,
                                                                              int end, int y, int z) {
  run_row(kernel, first, end, y, z);
}
template <typename Kernel>
void run_on(Device device, const Kernel& kernel, int first, int end, int y, int z) {
  if constexpr (Kernel::kIsWide) {
    if (device == Device::kAvx512) return run_avx512(kernel, first, end, y, z);
  }
  if (device != Device::kPlain) return run_avx2(kernel, first, end, y, z);
  run_row(kernel, first, end, y, z);
}
#else
template <typename Kernel>
void run_on(Device /*device*/, const Kernel& kernel, int first, int end, int y, int z) {
  run_row(kernel, first, end, y, z);
}
#endif

// Calls work(first, end, y, z) for pieces of rows that fit the first-level cache.
void for_each_piece(Int3 extent, const std::function<void(int, int, int, int)>& work);

}  // namespace detail

// Runs the kernels, one after another, on each cell of the extent.
template <typename... Kernels>
void launch(Device device, Int3 extent, const Kernels&... kernels) {
  if (extent.volume() == 0) return;
  if constexpr (gpu::kIsBuilt) {
    if (device == Device::kCuda) return gpu::launch(extent, kernels...);
  }
  detail::for_each_piece(extent, [&](int first, int end, int y, int z) {
    (detail::run_on(device, kernels, first, end, y, z), ...);
  });
}

// Runs kernel(i, 0, 0) .. kernel(i, steps - 1, 0) in this order, for each i under `count`.
template <typename Kernel>
void launch_steps(Device device, int count, int steps, const Kernel& kernel) {
  if (count == 0) return;
  if constexpr (gpu::kIsBuilt) {
    if (device == Device::kCuda) return gpu::launch_steps(count, steps, kernel);
  }
  detail::for_each_piece({count}, [&](int first, int end, int /*y*/, int /*z*/) {
    for (int step = 0; step < steps; ++step) detail::run_on(device, kernel, first, end, step, 0);
  });
}

}  // namespace whiteout::sim
