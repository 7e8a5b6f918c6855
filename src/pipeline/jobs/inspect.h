#pragma once

#include "io/text/json_file.h"
#include "pipeline/options/settings.h"

namespace whiteout {

struct Inspection {
  // layouts, images, other_camera_images, companions, found {kind: images that have it}, problems
  // [{cause, images, first}], and samples: a few frames, read and reconstructed.
  Json report;
  std::size_t usable = 0;
  bool has_problems = false;
};

// Looks at the names of all files, and into those of `samples` frames. Writes a picture of those to
// `preview`, unless that is empty. Throws UsageError.
Inspection inspect(const fs::path& input, const Settings& settings, int samples, const fs::path& preview);

}  // namespace whiteout
