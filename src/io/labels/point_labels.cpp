#include "io/labels/point_labels.h"

#include <fmt/format.h>

#include "io/text/text.h"

namespace whiteout {

std::string select_point_labels(const fs::path& file, std::size_t points,
                                std::span<const std::optional<std::size_t>> sources) {
  const std::string all = read_file(file);
  const bool is_semantic_kitti = suffix_of(file) == ".label";
  const std::string noise = is_semantic_kitti ? std::string("\1\0\0\0", 4) : std::string(1, '\0');
  if (all.size() != noise.size() * points)
    throw FileError(
        file, fmt::format("has {} labels, but its scan has {} points", all.size() / noise.size(), points));
  std::string labels;
  for (const auto& source : sources)
    labels += source ? std::string_view(all).substr(noise.size() * *source, noise.size()) : noise;
  return labels;
}

}  // namespace whiteout
