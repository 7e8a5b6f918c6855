// Labelled frames, and the scores of a detector's results on them. All throw FileError.
#pragma once

#include <optional>

#include "eval/average_precision.h"
#include "io/labels/coco_labels.h"

namespace whiteout {

struct LabelledFrames {
  // Each image that detections may name, with labels or not, and its place among the labelled.
  std::map<fs::path, std::optional<std::size_t>> images;
  std::vector<ScoredFrame> frames;
  bool is_kitti = false;           // its rules and classes apply
  std::optional<CocoLabels> coco;  // gives the ids in COCO results their meaning

  // From a folder of KITTI's labels or a COCO file; all frames, or those that the list file `split` names.
  static LabelledFrames read(const fs::path& labels, const fs::path& split = {});

  // Those that get a score, as they have objects.
  [[nodiscard]] std::set<LabelClass> classes() const;
};

// As it is printed: the second class of one name is NAME#2.
std::string shown_name(const LabelClass& kind);

struct ClassCurve {
  LabelClass kind;
  std::string level;
  std::shared_ptr<const PrecisionCurve> curve;
};
// Of each class that has objects, its levels from the easiest on.
std::vector<ClassCurve> precision_curves(const LabelledFrames& set);

// Each level also has its number of "objects".
Scores score_boxes(const LabelledFrames& set, std::span<const ClassCurve> curves);

}  // namespace whiteout
