#include "pipeline/evaluate_sweep.h"

#include "dataset/folder_index.h"
#include "pipeline/folder_lock.h"
#include "pipeline/manifest.h"
#include "pipeline/sweep_report.h"

namespace whiteout {
namespace {

std::vector<fs::path> label_files(const fs::path& cell, const fs::path& labels) {
  const FolderIndex index;
  std::set<fs::path> files;
  Manifest(cell).for_each_row([&](const Json& row) {
    const fs::path image = cell / path_of(row);
    if (image.parent_path().filename() == "image_3" || is_within(image, cell / "testing")) return;
    files.insert(index.find(labels.empty() ? image.parent_path().parent_path() / "label_2" : labels,
                            image.stem(), ".txt"));
  });
  files.erase(fs::path());
  if (files.empty()) throw FileError(cell, "has no frame with KITTI labels; name their folder with --labels");
  return {files.begin(), files.end()};
}

}  // namespace

Evaluation evaluate_sweep(const fs::path& root, const fs::path& detections, const fs::path& labels) {
  const SweepIndex index = SweepIndex::read(root);
  const FolderLock lock(root, {});
  Evaluation all{.scores = Json::object()};
  Json stored = Json::object();
  for (const std::string& cell : index.cells) {
    if (!fs::is_directory(detections / cell)) {
      all.warnings.push_back((detections / cell).string() + ": no such folder; this cell gets no score");
      continue;
    }
    const Evaluation own = evaluate_frames(label_files(root / cell, labels), detections / cell);
    all.scores[cell] = own.scores;
    all.frames = std::max(all.frames, own.frames);
    all.warnings.insert(all.warnings.end(), own.warnings.begin(), own.warnings.end());
    stored[cell] = {{"stamp", cell_stamp(root / cell)}, {"frames", own.frames}, {"scores", own.scores}};
  }
  if (stored.empty())
    throw UsageError(detections.string() + ": has no folder named like a cell, such as " + index.cells.at(0));
  write_file(root / kEvaluationFile, stored.dump(1) + '\n');
  write_report(root, index);
  return all;
}

}  // namespace whiteout
