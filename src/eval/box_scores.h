// Labelled frames and a detector's results, from their files to scores. All throw FileError.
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

  // From COCO results, or a folder of KITTI files named by their images' stems or paths. Returns warnings.
  // A detector may know more classes than the labels; if it finds only those, that is an error unless
  // `may_find_none`.
  std::vector<std::string> read_detections(const fs::path& detections, bool may_find_none = false);

  // They refer to the frames.
  [[nodiscard]] std::vector<ObjectClass> classes() const;
  // From the easiest.
  [[nodiscard]] std::span<const Difficulty> difficulties() const;
};

// Each level also has its number of "objects".
Scores score_boxes(const LabelledFrames& set);

}  // namespace whiteout
