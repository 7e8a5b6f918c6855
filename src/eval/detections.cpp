#include "eval/detections.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "core/names.h"
#include "io/files/walk.h"
#include "io/labels/kitti_labels.h"
#include "io/text/path_index.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

constexpr std::array kKittiTypes{"Car",  "Pedestrian", "Cyclist",        "Van",    "Truck",
                                 "Tram", "Misc",       "Person_sitting", kDontCare};

// Finds an image by any end of its path. With several, the labelled one is meant.
class ImageFinder {
 public:
  explicit ImageFinder(const LabelledFrames& set) {
    for (const auto& [image, place] : set.images) {
      by_path_.add(image, places_.size());
      by_stem_.add(key_of(fs::path(image).replace_extension()), places_.size());
      places_.push_back(place);
    }
  }

  // The frame's place, if it is labelled. Both throw DataError if there is no such image.
  [[nodiscard]] std::optional<std::size_t> place_of_stem(const fs::path& name) const {
    return only_place(by_stem_.find(key_of(name)), name);
  }
  [[nodiscard]] std::optional<std::size_t> place_of_file(const std::string& file_name) const {
    const std::string name = plain_path(file_name);
    const std::span<const std::size_t> found = by_path_.find(name);
    return found.empty() ? place_of_stem(fs::path(name).replace_extension()) : only_place(found, name);
  }

 private:
  // COCO's image_id 7 is KITTI's 000007.
  static std::string key_of(const fs::path& name) {
    const std::string stem = name.filename();
    return name.parent_path() / ('#' + stem.substr(std::min(stem.find_first_not_of('0'), stem.size())));
  }

  [[nodiscard]] std::optional<std::size_t> only_place(std::span<const std::size_t> found,
                                                      const std::string& name) const {
    if (found.empty())
      throw DataError(fmt::format("has detections for '{}', but there is no such frame", name));
    std::optional<std::size_t> place;
    for (const std::size_t number : found) {
      if (place && places_[number])
        throw DataError(fmt::format("'{}' fits several frames; name it with its folders", name));
      if (!place) place = places_[number];
    }
    return place;
  }

  PathIndex by_path_;
  PathIndex by_stem_;
  std::vector<std::optional<std::size_t>> places_;
};

// Spells detections' classes as the labels do.
class ClassFinder {
 public:
  explicit ClassFinder(const LabelledFrames& set) {
    std::set<LabelClass> known = set.classes();
    if (set.coco) known.insert(set.coco->classes.begin(), set.coco->classes.end());
    if (set.is_kitti) {
      known.clear();
      for (const char* name : kKittiTypes) known.insert({name});
    }
    for (const LabelClass& kind : known) {
      by_name_[folded(kind.name)].push_back(kind);
      if (kind.homonym > 0) by_name_[folded(shown_name(kind))] = {kind};
      if (kind.homonym == 1) by_name_[folded(kind.name + "#1")] = {{kind.name}};
    }
  }

  // Throws DataError if its name fits several.
  void respell(LabelledBox& detection) {
    const auto found = by_name_.find(folded(detection.type));
    if (found == by_name_.end()) {
      unknown.insert(detection.type);
      return;
    }
    std::vector<LabelClass> fitting = found->second;
    if (fitting.size() > 1)
      std::erase_if(fitting, [&](const LabelClass& kind) { return kind.name != detection.type; });
    if (fitting.size() != 1)
      throw DataError(fmt::format(
          "the labels have several classes named '{0}'; give a category_id, or write {0}#1 and {0}#2",
          detection.type));
    detection.type = fitting[0].name;
    detection.homonym = fitting[0].homonym;
  }

  std::set<std::string> unknown;

 private:
  std::unordered_map<std::string, std::vector<LabelClass>> by_name_;
};

void read_kitti_detections(const fs::path& folder, const DetectionOptions& options, ClassFinder& classes,
                           LabelledFrames& set) {
  const ImageFinder finder(set);
  std::vector<bool> is_read(set.frames.size());
  // The benchmark's submissions keep their files in "data", and its devkit leaves its results beside that.
  const fs::path root = fs::is_directory(folder / "data") ? folder / "data" : folder;
  for (const std::string& name : list_files(root)) {
    if (suffix_of(name) != ".txt" || name.starts_with("stats_") || name.starts_with("plot/")) continue;
    blaming(root / name, [&] {
      const auto place = finder.place_of_stem(fs::path(name).replace_extension());
      if (!place) return;
      if (is_read[*place]) throw DataError("is the second file for its frame");
      is_read[*place] = true;
      set.frames[*place].detections = read_kitti_objects(root / name, KittiFile::kDetections);
      for (LabelledBox& detection : set.frames[*place].detections) classes.respell(detection);
    });
  }
  const auto missing = std::ranges::find_if(
      set.images, [&](const auto& image) { return image.second && !is_read[*image.second]; });
  if (missing == set.images.end() || options.missing_means_none) return;
  throw FileError(folder,
                  fmt::format("has no file for {} of {} frames, such as {}. Let the detector finish, or pass "
                              "--missing-means-none if it writes no file where it finds nothing",
                              std::count(is_read.begin(), is_read.end(), false), is_read.size(),
                              missing->first.stem().string()));
}

// A result's own file_name is surer than its id, which some tools make from the name.
std::optional<std::size_t> place_of(const CocoResult& result, const ImageFinder& finder,
                                    const LabelledFrames& set) {
  if (!result.file_name.empty()) return finder.place_of_file(result.file_name);
  if (!set.coco) return finder.place_of_stem(result.image_id);
  const auto image = set.coco->image_of_id.find(result.image_id);
  if (image == set.coco->image_of_id.end())
    throw DataError("has detections for the image_id " + result.image_id + ", but there is no such frame");
  return finder.place_of_file(set.coco->images[image->second].file_name);
}

void name_class(CocoResult& result, ClassFinder& classes, const LabelledFrames& set) {
  LabelledBox& detection = result.detection;
  const LabelClass* by_id = nullptr;
  if (set.coco) {
    if (const auto found = set.coco->class_of_id.find(result.category_id);
        found != set.coco->class_of_id.end())
      by_id = &set.coco->classes[found->second];
  }
  if (by_id != nullptr && (detection.type.empty() || detection.type == by_id->name)) {
    detection.type = by_id->name;
    detection.homonym = by_id->homonym;
    if (!set.is_kitti) return;
  }
  if (!detection.type.empty()) return classes.respell(detection);
  if (set.coco) throw DataError("the labels have no class with the category_id " + result.category_id);
  throw DataError(
      "its category_id has no meaning without COCO labels. Name those with --labels, make them with "
      "--export coco, or give each result a category_name");
}

void read_coco_detections(const fs::path& file, ClassFinder& classes, LabelledFrames& set) {
  const ImageFinder finder(set);
  std::unordered_map<std::string, std::optional<std::size_t>> places;
  blaming(file, [&] {
    for_each_coco_result(read_large_text(file), [&](CocoResult& result) {
      const auto [place, is_new] = places.try_emplace(result.image_id + '\n' + result.file_name);
      if (is_new) place->second = place_of(result, finder, set);
      name_class(result, classes, set);
      if (place->second) set.frames[*place->second].detections.push_back(std::move(result.detection));
    });
  });
}

}  // namespace

std::vector<std::string> read_detections(const fs::path& detections, const DetectionOptions& options,
                                         LabelledFrames& set) {
  std::set<LabelClass> unfound = set.classes();
  for (const std::string& name : options.classes) {
    if (std::ranges::none_of(unfound, [&](const LabelClass& kind) {
          return DetectionOptions{.classes = {name}}.is_chosen(kind);
        }))
      throw UsageError(fmt::format("--classes {}: the labels have no object of that class to score", name));
  }
  if (!fs::exists(detections)) throw FileError(detections, "no such folder or file");
  ClassFinder classes(set);
  if (fs::is_directory(detections)) {
    read_kitti_detections(detections, options, classes, set);
  } else {
    read_coco_detections(detections, classes, set);
  }
  if (classes.unknown.empty()) return {};
  for (const ScoredFrame& frame : set.frames) {
    for (const LabelledBox& detection : frame.detections) unfound.erase(detection.kind());
  }
  std::vector<std::string> names;
  for (const LabelClass& kind : unfound) {
    if (options.is_chosen(kind)) names.push_back(shown_name(kind));
  }
  const std::string cause = fmt::format("has unknown classes ({})", fmt::join(classes.unknown, ", "));
  if (names.empty() || options.are_names_checked)
    return {fmt::format("{}: {}, which get no score", detections.string(), cause)};
  throw FileError(
      detections,
      fmt::format("{}, and no detection of {}. Spell the classes as the labels do, or list those that "
                  "the detector knows with --classes",
                  cause, fmt::join(names, ", ")));
}

bool DetectionOptions::is_chosen(const LabelClass& kind) const {
  return classes.empty() || std::ranges::any_of(classes, [&](const std::string& name) {
           return folded(name) == folded(shown_name(kind));
         });
}

}  // namespace whiteout
