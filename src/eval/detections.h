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
};

// From COCO results, or a folder of KITTI files named by their images' stems or paths. Returns warnings.
// Throws FileError.
std::vector<std::string> read_detections(const fs::path& detections, const DetectionOptions& options,
                                         LabelledFrames& set);

// Takes the classes that are not to be scored out of the curves.
void keep_chosen_classes(const DetectionOptions& options, std::vector<ClassCurve>& curves);

}  // namespace whiteout
