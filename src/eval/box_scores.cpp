#include "eval/box_scores.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "core/names.h"
#include "core/parallel.h"
#include "dataset/layouts/layout.h"
#include "eval/drives.h"
#include "io/labels/kitti_labels.h"
#include "io/text/frame_list.h"
#include "io/text/path_index.h"

namespace whiteout {
namespace {

constexpr int kCocoOverlaps = 10;  // from 0.5 to 0.95
constexpr double coco_overlap(int step) { return (50 + 5 * step) / 100.0; }

// Of each class that has objects, its levels from the easiest on.
std::vector<ClassCurve> precision_curves(const LabelledFrames& set, std::optional<double> iou,
                                         double max_distance_m = kAnyDistanceM) {
  std::vector<ClassCurve> curves;
  if (!set.is_kitti) {
    for (auto& [kind, curve] :
         PrecisionCurve::of_each_class(set.frames, iou.value_or(coco_overlap(0)), max_distance_m))
      curves.push_back({kind, "all", std::make_shared<PrecisionCurve>(std::move(curve))});
    return curves;
  }
  for (ObjectClass kind : kKittiClasses) {
    kind.min_overlap = iou.value_or(kind.min_overlap);
    for (const Difficulty& level : kKittiDifficulties) {
      const auto curve = std::make_shared<PrecisionCurve>(set.frames, kind, level, max_distance_m);
      if (!curve->outcomes().empty())
        curves.push_back({LabelClass{std::string(kind.name)}, level.name, curve});
    }
  }
  return curves;
}

void add_average_precision(const LabelledFrames& set, const std::function<bool(const LabelClass&)>& is_chosen,
                           Scores& scores) {
  std::vector<std::vector<ClassCurve>> by_overlap(set.is_kitti ? 1 : kCocoOverlaps);
  parallel_for(static_cast<int>(by_overlap.size()), [&](int step) {
    by_overlap[step] = precision_curves(set, set.is_kitti ? std::nullopt : std::optional(coco_overlap(step)));
  });
  for (std::size_t i = 0; i < by_overlap[0].size(); ++i) {
    const ClassCurve& one = by_overlap[0][i];
    if (!is_chosen(one.kind)) continue;
    const std::string name = shown_name(one.kind);
    const auto objects = static_cast<double>(one.curve->outcomes().size());
    if (set.is_kitti) {
      scores.add(name, one.level, {"ap_r40", "ap_r11"}, objects,
                 [curve = one.curve](FrameWeights weights) { return curve->kitti_ap(weights); });
    } else {
      std::array<std::shared_ptr<const PrecisionCurve>, kCocoOverlaps> curves;
      std::ranges::transform(by_overlap, curves.begin(), [&](const auto& all) { return all[i].curve; });
      scores.add(name, one.level, {"ap50", "ap"}, objects, [curves](FrameWeights weights) {
        std::array<double, kCocoOverlaps> each{};
        std::ranges::transform(curves, each.begin(),
                               [&](const auto& curve) { return curve->coco_ap(weights); });
        return std::vector{each[0], std::reduce(each.begin(), each.end()) / kCocoOverlaps};
      });
    }
    scores.values[name][one.level]["objects"] = one.curve->outcomes().size();
  }
}

void add_operating_point(const ClassCurve& one, double min_score, Scores& scores) {
  std::vector<std::array<int, 2>> of_objects(scores.merits.size());
  for (const PrecisionCurve::Outcome& object : one.curve->outcomes()) {
    of_objects[object.frame][0] += object.score >= min_score ? 1 : 0;
    ++of_objects[object.frame][1];
  }
  const std::vector<int> wrong = one.curve->wrong_detections(min_score, of_objects.size());
  std::vector<std::array<int, 2>> of_detections(wrong.size());
  int found = 0;
  for (std::size_t frame = 0; frame < wrong.size(); ++frame) {
    of_detections[frame] = {of_objects[frame][0], of_objects[frame][0] + wrong[frame]};
    found += of_objects[frame][0];
  }
  const std::string name = shown_name(one.kind);
  scores.add_proportion({name, one.level, "recall"}, of_objects);
  scores.add_proportion({name, one.level, "precision"}, of_detections);
  scores.values[name][one.level].update({{"min_score", min_score},
                                         {"in_range", one.curve->outcomes().size()},
                                         {"found", found},
                                         {"wrong", std::reduce(wrong.begin(), wrong.end())}});
}

}  // namespace

LabelledFrames LabelledFrames::read(const fs::path& labels, const fs::path& split) {
  std::optional<FrameList> list;
  if (!split.empty()) list.emplace(split);
  LabelledFrames set{.is_kitti = !fs::is_regular_file(labels)};
  const auto add = [&](const fs::path& image, const auto& read_truth) {
    std::optional<std::size_t>& place = set.images[image];
    if (list && !list->tick_off(labels / image)) return;
    if (place) throw FileError(labels, fmt::format("lists the image {} twice", image.string()));
    place = set.frames.size();
    set.frames.push_back({.truth = read_truth()});
    set.drives.push_back(drive_in_name(image));
  };
  if (set.is_kitti) {
    const FolderIndex index;
    for (const std::string& name : index.names(labels)) {
      if (suffix_of(name) == ".txt" && !name.starts_with('.'))
        add(name, [&] { return read_kitti_objects(labels / name, KittiFile::kLabels); });
    }
  } else {
    blaming(labels, [&] {
      for (const CocoLabels::Image& image : set.coco.emplace(parse_coco(read_large_text(labels))).images)
        add(plain_path(image.file_name), [&] { return image.objects_at(image.size); });
    });
  }
  if (list && !list->unticked().empty())
    throw FileError(
        split, fmt::format("lists '{}', which has no labels in {}", list->unticked()[0], labels.string()));
  if (set.frames.empty()) {
    throw FileError(labels, set.is_kitti ? "holds no label files (*.txt); name the label_2 folder itself"
                                         : "holds no COCO images and boxes");
  }
  return set;
}

std::set<LabelClass> LabelledFrames::classes() const {
  std::set<LabelClass> kinds;
  for (const ScoredFrame& frame : frames) {
    for (const LabelledBox& object : frame.truth) {
      if (!is_kitti && !is_ignore_region(object)) kinds.insert(object.kind());
      for (const ObjectClass& kind : kKittiClasses) {
        if (is_kitti && lower_case(kind.name) == lower_case(object.type))
          kinds.insert({std::string(kind.name)});
      }
    }
  }
  return kinds;
}

std::string folded(std::string_view name) {
  std::string plain = lower_case(name);
  std::ranges::replace(plain, ' ', '_');
  return plain;
}

std::string shown_name(const LabelClass& kind) {
  return kind.homonym == 0 ? kind.name : fmt::format("{}#{}", kind.name, kind.homonym + 1);
}

BoxScores score_boxes(const LabelledFrames& set, const std::function<bool(const LabelClass&)>& is_chosen,
                      const OperatingPoint& point, std::map<LabelClass, double>& min_scores) {
  const auto has_distance = [](const ScoredFrame& frame) {
    return std::ranges::any_of(frame.truth, [](const LabelledBox& object) { return object.depth_m > 0; });
  };
  if (point.max_distance_m && std::ranges::none_of(set.frames, has_distance))
    throw DataError(
        "gives no object's distance, which --max-distance needs; KITTI's labels and a sweep have them");
  BoxScores result{Scores(set.drives)};
  add_average_precision(set, is_chosen, result.scores);
  std::vector<ClassCurve> curves =
      precision_curves(set, point.iou, point.max_distance_m.value_or(kAnyDistanceM));
  std::ranges::reverse(curves);  // the hardest level sets the threshold
  for (const ClassCurve& one : curves) {
    if (!is_chosen(one.kind)) continue;
    const double min_score =
        min_scores.emplace(one.kind, point.min_score.value_or(one.curve->best_threshold())).first->second;
    add_operating_point(one, min_score, result.scores);
    if (result.operating.empty() || result.operating.back().kind != one.kind) result.operating.push_back(one);
  }
  return result;
}

}  // namespace whiteout
