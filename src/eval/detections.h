// A detector's results, matched to the labels' frames and classes. What leaves a doubt is an error, not a low
// score.
#pragma once

#include "eval/box_scores.h"

namespace whiteout {

struct DetectionOptions {
  bool missing_means_none = false;   // a frame may have no file
  std::vector<std::string> classes;  // those to score; all if empty
  // The same detector has shown elsewhere that it names its classes as the labels do, so here it may have
  // lost some.
  bool are_names_checked = false;

  [[nodiscard]] bool is_chosen(const LabelClass& kind) const;
};

// From COCO results, or a folder of KITTI files named by their images' stems or paths. Returns warnings.
// Throws FileError.
std::vector<std::string> read_detections(const fs::path& detections, const DetectionOptions& options,
                                         LabelledFrames& set);

}  // namespace whiteout
