#include "core/error.h"

#include <fmt/core.h>

namespace whiteout {

void require_range(std::string_view option, double value, double low, double high, std::string_view unit) {
  if (value >= low && value <= high) return;
  throw UsageError(fmt::format("--{} must lie between {} and {}{}{}, not {}", option, low, high,
                               unit.empty() ? "" : " ", unit, value));
}

}  // namespace whiteout
