#include "eval/evaluate.h"

#include <fmt/core.h>

#include "dataset/folder_index.h"
#include "eval/average_precision.h"
#include "io/frame_list.h"

namespace whiteout {

Evaluation evaluate_frames(const std::vector<fs::path>& label_files, const fs::path& detections) {
  if (!fs::is_directory(detections)) throw FileError(detections, "no such folder");
  const FolderIndex index;
  std::vector<ScoredFrame> frames;
  std::size_t missing = 0;
  for (const fs::path& labels : label_files) {
    // The benchmark's submissions keep their files in "data".
    const fs::path found = first_found({index.find(detections, labels.stem(), ".txt"),
                                        index.find(detections / "data", labels.stem(), ".txt")});
    frames.push_back({.truth = read_kitti_objects(labels, KittiFile::kLabels)});
    if (found.empty()) ++missing;
    if (!found.empty()) frames.back().detections = read_kitti_objects(found, KittiFile::kDetections);
  }
  Evaluation result{.frames = frames.size()};
  if (missing > 0) {
    result.warnings.push_back(
        fmt::format("{}: has no file for {} of {} frames, whose objects count as missed", detections.string(),
                    missing, frames.size()));
  }
  for (const ObjectClass& kind : kKittiClasses) {
    for (const Difficulty& difficulty : kKittiDifficulties) {
      const AveragePrecision ap = average_precision(frames, kind, difficulty);
      result.scores[kind.name][difficulty.name] = {
          {"ap_r40", rounded(ap.r40)}, {"ap_r11", rounded(ap.r11)}, {"objects", ap.objects}};
    }
  }
  return result;
}

Evaluation evaluate_folder(const fs::path& labels, const fs::path& detections, const fs::path& split) {
  std::optional<FrameList> list;
  if (!split.empty()) list.emplace(split);
  const FolderIndex index;
  std::vector<fs::path> files;
  for (const std::string& name : index.names(labels)) {
    if (suffix_of(name) == ".txt" && !name.starts_with('.') && (!list || list->tick_off(labels / name)))
      files.push_back(labels / name);
  }
  if (list && !list->unticked().empty())
    throw FileError(
        split, fmt::format("lists '{}', which has no labels in {}", list->unticked()[0], labels.string()));
  if (files.empty()) throw FileError(labels, "holds no label files (*.txt); name the label_2 folder itself");
  return evaluate_frames(files, detections);
}

}  // namespace whiteout
