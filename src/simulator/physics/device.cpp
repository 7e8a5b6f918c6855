#include "simulator/physics/device.h"

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>
#include <algorithm>
#include <atomic>
#include <cstring>
#include <fstream>
#include <utility>

#include "core/error.h"
#include "simulator/physics/gpu.h"

namespace whiteout::sim {
namespace {

std::function<void(const std::string&)> tell_of_fallback;

// The least of the machine's memory and the limits on this process and its container.
double host_bytes() {
  double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGE_SIZE));
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0)
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  if (double limit = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> limit) bytes = std::min(bytes, limit);
  return bytes;
}

}  // namespace

std::vector<Device> cpu_devices() {
  std::vector<Device> devices{Device::kPlain};
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) devices.push_back(Device::kAvx2);
  if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl") &&
      __builtin_cpu_supports("avx512dq"))
    devices.push_back(Device::kAvx512);
#endif
  return devices;
}

void on_cpu_fallback(std::function<void(const std::string&)> tell) { tell_of_fallback = std::move(tell); }

Device choose_device(Compute compute) {
  std::string trouble = "this build has no CUDA; build again where nvcc is on the PATH";
  if constexpr (gpu::kIsBuilt) {
    if (compute != Compute::kCpu) trouble = gpu::why_unusable();
  }
  if (trouble.empty()) return Device::kCuda;
  if (compute == Compute::kCuda)
    throw UsageError("--compute cuda: " + trouble + ". --compute cpu needs no GPU");
  if (compute == Compute::kAuto && tell_of_fallback) std::exchange(tell_of_fallback, nullptr)(trouble);
  return cpu_devices().back();
}

void require_memory(Device device, double bytes, std::string_view what, std::string_view remedy) {
  double available = 0.8 * host_bytes();
  if constexpr (gpu::kIsBuilt) {
    if (device == Device::kCuda) available = static_cast<double>(gpu::free_bytes());
  }
  // Kernels count cells in 32 bits.
  available = std::min(available, 64e9);
  if (bytes > available) {
    throw UsageError(fmt::format("{} would take {:.3g} GB, and {:.3g} GB can be had; {}", what, bytes / 1e9,
                                 available / 1e9, remedy));
  }
}

std::shared_ptr<void> allocate_zeroed(Device device, std::size_t bytes) {
  if constexpr (gpu::kIsBuilt) {
    if (device == Device::kCuda) return {gpu::allocate_zeroed(std::max<std::size_t>(bytes, 1)), gpu::release};
  }
  // Large blocks all start alike within a page, and a kernel's arrays would fight for the same cache sets.
  static std::atomic<std::size_t> turn = 0;
  const std::size_t offset = 320 * (turn++ % 12);
  std::shared_ptr<void> block(std::calloc(bytes + offset + 64, 1), std::free);
  if (!block) throw std::bad_alloc();
  const std::size_t to_line = -reinterpret_cast<std::uintptr_t>(block.get()) % 64;
  return {block, static_cast<char*>(block.get()) + to_line + offset};
}

void copy_bytes(Device device, void* to, const void* from, std::size_t bytes) {
  if (bytes == 0) return;
  if constexpr (gpu::kIsBuilt) {
    if (device == Device::kCuda) {
      gpu::copy(to, from, bytes);
      return;
    }
  }
  std::memcpy(to, from, bytes);
}

// NOLINTNEXTLINE(readability-non-const-parameter): CUDA's may spoil the keys
void sort_by_key(Device device, std::uint64_t* keys, std::uint32_t* values, int count) {
  if (count == 0) return;
  if constexpr (gpu::kIsBuilt) {
    if (device == Device::kCuda) {
      gpu::sort_by_key(keys, values, count);
      return;
    }
  }
  std::vector<std::pair<std::uint64_t, std::uint32_t>> pairs(count);
  for (int i = 0; i < count; ++i) pairs[i] = {keys[i], values[i]};
  std::ranges::sort(pairs, {}, [](const auto& pair) { return pair.first; });
  for (int i = 0; i < count; ++i) values[i] = pairs[i].second;
}

std::vector<Vec3> ColumnBuffer::download() const {
  std::array<std::vector<float>, 3> parts{x_.download(), y_.download(), z_.download()};
  std::vector<Vec3> values(x_.size());
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = {parts[0][i], parts[1][i], parts[2][i]};
  return values;
}

namespace detail {

void for_each_piece(Int3 extent, const std::function<void(int, int, int, int)>& work) {
  constexpr int kPiece = 512;
  constexpr int kCellsPerTask = 8192;
  const int pieces_per_row = extent.x <= 2 * kPiece ? 1 : (extent.x + kPiece - 1) / kPiece;
  const int width = pieces_per_row == 1 ? extent.x : kPiece;
  const int pieces = pieces_per_row * extent.y * extent.z;
  const int per_task = kCellsPerTask / width;
  // Columns of rows come together, so that a stencil finds the slabs above and below it in the cache.
  const auto run_task = [&](int task) {
    for (int piece = task * per_task; piece < std::min(pieces, (task + 1) * per_task); ++piece) {
      const int first = piece % pieces_per_row * width;
      const int row = piece / pieces_per_row;
      work(first, std::min(extent.x, first + width), row / extent.z, row % extent.z);
    }
  };
  if (pieces <= per_task) {
    run_task(0);
  } else {
    parallel_for((pieces + per_task - 1) / per_task, run_task);
  }
}

}  // namespace detail

}  // namespace whiteout::sim
