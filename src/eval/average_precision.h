// Average precision of 2-D boxes, with the matching of KITTI's object devkit.
#pragma once

#include <array>

#include "eval/scores.h"
#include "io/labels/kitti_labels.h"

namespace whiteout {

struct ObjectClass {
  std::string_view name;
  std::string_view lookalike;  // counts neither way
  double min_overlap = 0.5;
};
inline constexpr std::array<ObjectClass, 3> kKittiClasses{
    {{"Car", "Van", 0.7}, {"Pedestrian", "Person_sitting", 0.5}, {"Cyclist", "", 0.5}}};

struct Difficulty {
  const char* name;
  double min_height_px;
  double max_occlusion;
  double max_truncation;
};
inline constexpr std::array<Difficulty, 3> kKittiDifficulties{
    {{"easy", 40, 0, 0.15}, {"moderate", 25, 1, 0.3}, {"hard", 25, 2, 0.5}}};
inline constexpr Difficulty kAllObjects{"all", 0, 1e9, 1e9};

// Case does not matter, and a detection file has an underscore for a space.
bool is_same_class(std::string_view a, std::string_view b);

struct ScoredFrame {
  std::vector<LabelledBox> truth;
  std::vector<LabelledBox> detections;
};

// Precision against recall, for one class and difficulty. All results are in percent.
class PrecisionCurve {
 public:
  PrecisionCurve(std::span<const ScoredFrame> frames, const ObjectClass& kind, const Difficulty& difficulty);

  // With 40 and with 11 recall points. With 40 objects or fewer some stay empty, and 100 is out of reach.
  [[nodiscard]] std::vector<double> kitti_ap(FrameWeights weights) const;
  // With 101 recall points. NaN if there are no objects.
  [[nodiscard]] double coco_ap(FrameWeights weights) const;
  // The least score of a detection that gives the best F1.
  [[nodiscard]] double best_threshold() const;

  struct Outcome {
    std::size_t frame = 0;
    std::size_t object = 0;  // among its truth
    double score = 0;        // of the detection that finds it; minus infinity if none does
  };
  // Of each object that counts, the surest first.
  [[nodiscard]] const std::vector<Outcome>& outcomes() const { return outcomes_; }

 private:
  // What admitting one more detection adds.
  struct Step {
    double score = 0;
    std::size_t frame = 0;
    int right = 0;
    int wrong = 0;
  };

  [[nodiscard]] int count_objects(FrameWeights weights) const;
  // Calls use(score, right, wrong) for each distinct score, from the highest down.
  template <typename Use>
  void walk(FrameWeights weights, const Use& use) const;

  std::size_t frames_;
  std::vector<Outcome> outcomes_;
  std::vector<Step> steps_;
};

}  // namespace whiteout
