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
  std::vector<std::string> drives;  // of each frame
  bool is_kitti = false;            // its rules and classes apply
  std::optional<CocoLabels> coco;   // gives the ids in COCO results their meaning

  // From a folder of KITTI's labels or a COCO file; all frames, or those that the list file `split` names.
  static LabelledFrames read(const fs::path& labels, const fs::path& split = {});

  // Those that get a score, as they have objects.
  [[nodiscard]] std::set<LabelClass> classes() const;
};

// As it is printed: the second class of one name is NAME#2.
std::string shown_name(const LabelClass& kind);
// As it is compared: case does not matter, and an underscore may stand for a space.
std::string folded(std::string_view name);

// Where recall and precision are taken.
struct OperatingPoint {
  std::optional<double> min_score;  // else each class's of the best F1
  std::optional<double> iou;        // else the benchmark's
  std::optional<double> max_distance_m;

  [[nodiscard]] bool is_chosen() const { return min_score || iou || max_distance_m; }
};

struct ClassCurve {
  LabelClass kind;
  std::string level;
  std::shared_ptr<const PrecisionCurve> curve;
};

struct BoxScores {
  // Each level also has its number of "objects", and at the operating point those "in_range", those "found",
  // and the "wrong" detections.
  Scores scores;
  std::vector<ClassCurve> operating;  // of each class's hardest level
};

// `min_scores` gets the threshold of each class that it lacks. Throws DataError if the labels have no
// distances for the operating point.
BoxScores score_boxes(const LabelledFrames& set, const std::function<bool(const LabelClass&)>& is_chosen,
                      const OperatingPoint& point, std::map<LabelClass, double>& min_scores);

}  // namespace whiteout
