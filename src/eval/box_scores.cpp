#include "eval/box_scores.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "dataset/label_finder.h"
#include "io/files/walk.h"
#include "io/text/frame_list.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

constexpr std::array kOtherKittiTypes{"Van", "Truck", "Tram", "Misc", "Person_sitting", "DontCare"};

// Finds an image by any end of its path, less the suffix. With several, the labelled one is meant.
class ImageFinder {
 public:
  explicit ImageFinder(const LabelledFrames& set) : set_(set) {
    for (const auto& [image, place] : set.images) by_stem_.emplace(key_of(image.stem()), image);
  }

  // The frame's place, if it is labelled. Throws DataError if there is no such image.
  [[nodiscard]] std::optional<std::size_t> place_of(const fs::path& name) const {
    std::set<std::optional<std::size_t>> places;
    for (auto [entry, end] = by_stem_.equal_range(key_of(name.filename())); entry != end; ++entry) {
      if (!name.has_parent_path() || is_named(fs::path(entry->second).replace_extension(), name))
        places.insert(set_.images.at(entry->second));
    }
    if (places.empty())
      throw DataError(fmt::format("has detections for '{}', but there is no such frame", name.string()));
    if (places.size() - places.count(std::nullopt) > 1)
      throw DataError(fmt::format("'{}' fits several frames; name it with its folders", name.string()));
    return *places.rbegin();
  }

 private:
  // COCO's image_id 7 is KITTI's 000007.
  static std::string key_of(const std::string& stem) {
    return stem.substr(std::min(stem.find_first_not_of('0'), stem.size()));
  }

  const LabelledFrames& set_;
  std::multimap<std::string, fs::path> by_stem_;
};

void read_kitti_detections(const fs::path& folder, LabelledFrames& set, std::vector<std::string>& warnings) {
  const ImageFinder finder(set);
  std::set<std::size_t> read;
  // The benchmark's submissions keep their files in "data", and its devkit leaves its results beside that.
  const fs::path root = fs::is_directory(folder / "data") ? folder / "data" : folder;
  for (const std::string& name : list_files(root)) {
    if (suffix_of(name) != ".txt" || name.starts_with("stats_") || name.starts_with("plot/")) continue;
    const auto place =
        blaming(root / name, [&] { return finder.place_of(fs::path(name).replace_extension()); });
    if (!place) continue;
    if (!read.insert(*place).second) throw FileError(root / name, "is the second file for its frame");
    set.frames[*place].detections = read_kitti_objects(root / name, KittiFile::kDetections);
  }
  if (read.size() < set.frames.size()) {
    warnings.push_back(fmt::format("{}: has no file for {} of {} frames, whose objects count as missed",
                                   folder.string(), set.frames.size() - read.size(), set.frames.size()));
  }
}

std::string class_of(const CocoResult& result, const LabelledFrames& set) {
  if (!result.detection.type.empty()) return result.detection.type;
  if (!set.coco) {
    throw DataError(
        "its category_id has no meaning without COCO labels. Name those with --labels, make them with "
        "--export coco, or give each result a category_name");
  }
  const auto found = set.coco->categories.find(result.category_id);
  if (found == set.coco->categories.end()) {
    throw DataError(fmt::format("row {}: the labels have no class with the category_id {}",
                                result.detection.line, result.category_id));
  }
  return found->second;
}

void read_coco_detections(const fs::path& file, LabelledFrames& set) {
  const ImageFinder finder(set);
  blaming(file, [&] {
    for (CocoResult& result : parse_coco_results(read_large_text(file))) {
      fs::path name = result.image_id;
      if (set.coco) {
        const auto image = set.coco->images.find(result.image_id);
        if (image == set.coco->images.end())
          throw DataError("has detections for the image_id " + result.image_id +
                          ", but there is no such frame");
        name = fs::path(image->second.file_name).replace_extension();
      }
      result.detection.type = class_of(result, set);
      if (const auto place = finder.place_of(name)) set.frames[*place].detections.push_back(result.detection);
    }
  });
}

void check_classes(const fs::path& detections, const LabelledFrames& set, bool may_find_none,
                   std::vector<std::string>& warnings) {
  std::vector<std::string_view> known;
  for (const ObjectClass& kind : set.classes()) known.push_back(kind.name);
  const std::string listed = fmt::format("{}", fmt::join(known, ", "));
  if (set.is_kitti) known.insert(known.end(), kOtherKittiTypes.begin(), kOtherKittiTypes.end());
  if (set.coco) known.insert(known.end(), set.coco->classes.begin(), set.coco->classes.end());
  std::set<std::string> found;
  for (const ScoredFrame& frame : set.frames) {
    for (const LabelledBox& detection : frame.detections) found.insert(detection.type);
  }
  const std::size_t known_found = std::erase_if(found, [&](const std::string& type) {
    return std::ranges::any_of(known, [&](std::string_view name) { return is_same_class(name, type); });
  });
  if (found.empty()) return;
  const std::string cause =
      fmt::format("has unknown classes ({}); those that are scored are {}", fmt::join(found, ", "), listed);
  if (known_found == 0 && !may_find_none) throw FileError(detections, cause);
  warnings.push_back(detections.string() + ": " + cause);
}

}  // namespace

LabelledFrames LabelledFrames::read(const fs::path& labels, const fs::path& split) {
  std::optional<FrameList> list;
  if (!split.empty()) list.emplace(split);
  LabelledFrames set{.is_kitti = !fs::is_regular_file(labels)};
  const auto add = [&](const fs::path& image, const auto& read_truth) {
    std::optional<std::size_t>& place = set.images[image];
    if (list && !list->tick_off(labels / image)) return;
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
    set.coco = blaming(labels, [&] { return parse_coco(read_large_text(labels)); });
    for (const auto& entry : set.coco->images)
      add(entry.second.file_name, [&] { return entry.second.objects; });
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

std::vector<std::string> LabelledFrames::read_detections(const fs::path& detections, bool may_find_none) {
  std::vector<std::string> warnings;
  if (fs::is_directory(detections)) {
    read_kitti_detections(detections, *this, warnings);
  } else if (fs::exists(detections)) {
    read_coco_detections(detections, *this);
  } else {
    throw FileError(detections, "no such folder or file");
  }
  check_classes(detections, *this, may_find_none, warnings);
  return warnings;
}

std::vector<ObjectClass> LabelledFrames::classes() const {
  if (is_kitti) return {kKittiClasses.begin(), kKittiClasses.end()};
  std::set<std::string_view> names;
  for (const ScoredFrame& frame : frames) {
    for (const LabelledBox& object : frame.truth) {
      if (!is_dont_care(object)) names.insert(object.type);
    }
  }
  std::vector<ObjectClass> result(names.size());
  std::ranges::transform(names, result.begin(), [](std::string_view name) { return ObjectClass{name}; });
  return result;
}

std::span<const Difficulty> LabelledFrames::difficulties() const {
  return is_kitti ? std::span<const Difficulty>(kKittiDifficulties) : std::span(&kAllObjects, 1);
}

Scores score_boxes(const LabelledFrames& set) {
  Scores scores(set.frames.size());
  for (const ObjectClass& kind : set.classes()) {
    const std::string name(kind.name);
    for (const Difficulty& level : set.difficulties()) {
      const PrecisionCurve curve(set.frames, kind, level);
      if (set.is_kitti) {
        scores.add(name, level.name, {"ap_r40", "ap_r11"},
                   [&](FrameWeights weights) { return curve.kitti_ap(weights); });
      } else {
        scores.add(name, level.name, {"ap50"},
                   [&](FrameWeights weights) { return std::vector{curve.coco_ap(weights)}; });
      }
      if (scores.values.contains(name)) scores.values[name][level.name]["objects"] = curve.outcomes().size();
    }
  }
  return scores;
}

}  // namespace whiteout
