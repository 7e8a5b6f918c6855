#pragma once

#include <memory>
#include <span>

#include "core/colour.h"

namespace whiteout {

// Some rows of floats that are not set, for the steps of a shader.
template <int kRows>
class ScratchRows {
 public:
  explicit ScratchRows(int width)
      : width_(width),
        values_(std::make_unique_for_overwrite<float[]>(kRows * width_)) {}  // NOLINT(*-c-arrays)

  float* operator[](int row) const { return &values_[row * width_]; }
  [[nodiscard]] std::span<float> span(int row) const { return {(*this)[row], width_}; }
  [[nodiscard]] PlanarRow colour(int first) const {
    return {(*this)[first], (*this)[first + 1], (*this)[first + 2]};
  }

 private:
  std::size_t width_;
  std::unique_ptr<float[]> values_;  // NOLINT(*-c-arrays)
};

}  // namespace whiteout
