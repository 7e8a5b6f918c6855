// One whole number for each point of a scan: SemanticKITTI's .label, and nuScenes' lidarseg.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "io/files/file.h"

namespace whiteout {

// The file for a scan made of the points `sources` of its own, which had `points`. A point without a source
// gets SemanticKITTI's "outlier" or nuScenes' "noise". Throws FileError.
std::string select_point_labels(const fs::path& file, std::size_t points,
                                std::span<const std::optional<std::size_t>> sources);

}  // namespace whiteout
