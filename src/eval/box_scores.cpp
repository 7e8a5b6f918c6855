#include "eval/box_scores.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/names.h"
#include "dataset/layouts/layout.h"
#include "io/labels/kitti_labels.h"
#include "io/text/frame_list.h"
#include "io/text/path_index.h"

namespace whiteout {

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

std::string shown_name(const LabelClass& kind) {
  return kind.homonym == 0 ? kind.name : fmt::format("{}#{}", kind.name, kind.homonym + 1);
}

std::vector<ClassCurve> precision_curves(const LabelledFrames& set) {
  constexpr double kCocoOverlap = 0.5;
  std::vector<ClassCurve> curves;
  if (!set.is_kitti) {
    for (auto& [kind, curve] : PrecisionCurve::of_each_class(set.frames, kCocoOverlap))
      curves.push_back({kind, "all", std::make_shared<PrecisionCurve>(std::move(curve))});
    return curves;
  }
  for (const ObjectClass& kind : kKittiClasses) {
    for (const Difficulty& level : kKittiDifficulties) {
      const auto curve = std::make_shared<PrecisionCurve>(set.frames, kind, level);
      if (!curve->outcomes().empty())
        curves.push_back({LabelClass{std::string(kind.name)}, level.name, curve});
    }
  }
  return curves;
}

Scores score_boxes(const LabelledFrames& set, std::span<const ClassCurve> curves) {
  Scores scores(set.frames.size());
  for (const ClassCurve& one : curves) {
    const std::string name = shown_name(one.kind);
    if (set.is_kitti) {
      scores.add(name, one.level, {"ap_r40", "ap_r11"},
                 [curve = one.curve](FrameWeights weights) { return curve->kitti_ap(weights); });
    } else {
      scores.add(name, one.level, {"ap50"},
                 [curve = one.curve](FrameWeights weights) { return std::vector{curve->coco_ap(weights)}; });
    }
    scores.values[name][one.level]["objects"] = one.curve->outcomes().size();
  }
  return scores;
}

}  // namespace whiteout
