#pragma once

#include <string>
#include <vector>

#include "io/json_file.h"

namespace whiteout {

struct Evaluation {
  Json scores;  // {class: {difficulty: {"ap_r40", "ap_r11", "objects"}}}
  std::size_t frames = 0;
  std::vector<std::string> warnings;
};

// A frame with no file of its stem in `detections` has none. Both throw FileError.
Evaluation evaluate_frames(const std::vector<fs::path>& label_files, const fs::path& detections);
// All label files of a folder, or those that the list file `split` names.
Evaluation evaluate_folder(const fs::path& labels, const fs::path& detections, const fs::path& split = {});

}  // namespace whiteout
