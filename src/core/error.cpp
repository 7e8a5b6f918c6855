#include "core/error.h"

#include <fmt/format.h>

#include <opencv2/core.hpp>

namespace whiteout {

std::string cause_of(const std::exception& error) {
  const auto* opencvs = dynamic_cast<const cv::Exception*>(&error);
  const bool lacks_memory = dynamic_cast<const std::bad_alloc*>(&error) != nullptr ||
                            (opencvs != nullptr && opencvs->code == cv::Error::StsNoMem);
  return lacks_memory ? "out of memory; allow more (see `ulimit -v`), or use fewer --threads" : error.what();
}

void require_range(std::string_view option, double value, double low, double high, std::string_view unit) {
  if (value >= low && value <= high) return;
  throw UsageError(fmt::format("--{} must lie between {} and {}{}{}, not {}", option, low, high,
                               unit.empty() ? "" : " ", unit, value));
}

}  // namespace whiteout
