// Average precision of 2-D boxes, with the matching of KITTI's object devkit or of COCO's.
#pragma once

#include <array>
#include <limits>

#include "eval/scores.h"
#include "io/labels/labelled_box.h"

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

// A detection's class is spelt as the truth's.
struct ScoredFrame {
  std::vector<LabelledBox> truth;
  std::vector<LabelledBox> detections;
};

inline constexpr double kAnyDistanceM = std::numeric_limits<double>::infinity();

// Precision against recall, for one class and difficulty. All results are in percent.
class PrecisionCurve {
 public:
  // By KITTI's rules: each object in turn takes the detection that fits it best. One beyond `max_distance_m`
  // counts neither way.
  PrecisionCurve(std::span<const ScoredFrame> frames, const ObjectClass& kind, const Difficulty& difficulty,
                 double max_distance_m = kAnyDistanceM);
  // By COCO's, for each class that has objects: each detection, from the surest on, takes the object that it
  // fits best.
  static std::map<LabelClass, PrecisionCurve> of_each_class(std::span<const ScoredFrame> frames,
                                                            double min_overlap,
                                                            double max_distance_m = kAnyDistanceM);

  // Both are NaN if there are no objects.
  // With 40 and with 11 recall points. With 40 objects or fewer some stay empty, and 100 is out of reach.
  [[nodiscard]] std::vector<double> kitti_ap(FrameWeights weights) const;
  // With 101 recall points.
  [[nodiscard]] double coco_ap(FrameWeights weights) const;
  // The least score of a detection that gives the best F1.
  [[nodiscard]] double best_threshold() const;

  // Of each frame, the wrong detections from `min_score` up.
  [[nodiscard]] std::vector<int> wrong_detections(double min_score, std::size_t frames) const;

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
    std::uint32_t frame = 0;
    std::int16_t right = 0;
    std::int16_t wrong = 0;
  };

  PrecisionCurve() = default;
  void add_coco_frame(std::size_t frame, const ScoredFrame& boxes, std::span<const std::size_t> truth,
                      std::vector<std::size_t> detections, double min_overlap, double max_distance_m);
  void sort();
  [[nodiscard]] int count_objects(FrameWeights weights) const;
  // Calls use(score, right, wrong) for each distinct score, from the highest down.
  template <typename Weights, typename Use>
  void walk(const Weights& weight_of, const Use& use) const;

  std::vector<Outcome> outcomes_;
  std::vector<Step> steps_;
};

}  // namespace whiteout
