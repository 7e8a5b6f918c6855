#pragma once

#include <array>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "sim/portable.h"

namespace whiteout::sim {

enum class Compute { kAuto, kCpu, kCuda };
constexpr auto names_of(Compute /*tag*/) { return std::array{"auto", "cpu", "cuda"}; }

// Where kernels run. Those of the processor all give the same bits.
enum class Device { kPlain, kAvx2, kAvx512, kCuda };

// Throws UsageError if CUDA is asked for and cannot be had.
Device choose_device(Compute compute);
// Of this processor, the widest last.
std::vector<Device> cpu_devices();

// Throws UsageError, with `what` and `remedy`, if the device has not that much to give.
void require_memory(Device device, double bytes, std::string_view what, std::string_view remedy);

std::shared_ptr<void> allocate_zeroed(Device device, std::size_t bytes);
void copy_bytes(Device device, void* to, const void* from, std::size_t bytes);
// Reorders `values` by ascending keys, and may spoil the keys.
void sort_by_key(Device device, std::uint64_t* keys, std::uint32_t* values, int count);

// An array in the device's memory. It starts as zeros.
template <typename T>
class Buffer {
 public:
  Buffer() = default;
  Buffer(Device device, std::size_t size)
      : device_(device), size_(size), memory_(allocate_zeroed(device, size * sizeof(T))) {}
  Buffer(Device device, std::span<const T> values) : Buffer(device, values.size()) { upload(values); }
  Buffer(Buffer&&) noexcept = default;
  Buffer& operator=(Buffer&&) noexcept = default;

  [[nodiscard]] T* data() const { return static_cast<T*>(memory_.get()); }
  [[nodiscard]] std::size_t size() const { return size_; }

  void upload(std::span<const T> values) { copy_bytes(device_, data(), values.data(), values.size_bytes()); }
  [[nodiscard]] std::vector<T> download() const { return download(size_); }
  [[nodiscard]] std::vector<T> download(std::size_t count) const {
    std::vector<T> values(count);
    copy_bytes(device_, values.data(), data(), count * sizeof(T));
    return values;
  }

 private:
  Device device_ = Device::kPlain;
  std::size_t size_ = 0;
  std::shared_ptr<void> memory_;
};

class ColumnBuffer {
 public:
  ColumnBuffer(Device device, std::size_t size) : x_(device, size), y_(device, size), z_(device, size) {}

  [[nodiscard]] Columns view() const { return {x_.data(), y_.data(), z_.data()}; }
  [[nodiscard]] std::vector<Vec3> download() const;

 private:
  Buffer<float> x_;
  Buffer<float> y_;
  Buffer<float> z_;
};

}  // namespace whiteout::sim
