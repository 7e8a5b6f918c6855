#include "pipeline/study/sweep_scores.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "dataset/label_finder.h"
#include "eval/box_scores.h"
#include "eval/mask_scores.h"
#include "io/text/text.h"
#include "pipeline/output/folder_lock.h"
#include "pipeline/output/manifest.h"
#include "pipeline/output/side_files.h"
#include "pipeline/study/sweep_report.h"

namespace whiteout {
namespace {

constexpr std::array kDistanceEdgesM{0.0, 10.0, 20.0, 30.0, 50.0, 80.0};
constexpr std::array kVisibilityEdges{0.0, 0.05, 0.1, 0.25, 0.5, 0.75};
constexpr std::size_t kWorstFrames = 10;

// What scoring boxes and scoring masks share.
class Study {
 public:
  Study(const fs::path& root, const fs::path& results)
      : root_(root), index_(SweepIndex::read(root)), lock_(root, {}) {
    for (const std::string& cell : index_.cells) {
      Manifest(root / cell).for_each_row([&](const Json& row) { all_images.insert(path_of(row)); });
      const fs::path coco = results / (cell + ".json");
      if (fs::is_directory(results / cell) || fs::exists(coco)) {
        cells.push_back({cell, root / cell, fs::exists(coco) ? coco : results / cell});
      } else {
        result.warnings.push_back((results / cell).string() + ": no such folder; this cell gets no score");
      }
    }
    if (cells.empty())
      throw UsageError(results.string() + ": has no folder named like a cell, such as " + index_.cells.at(0));
    std::ranges::stable_partition(cells, [](const Cell& cell) { return is_clear_cell(cell.root); });
    result.reference = cells[0].name;
    find_shared_images();
  }

  [[nodiscard]] bool is_pictured(const fs::path& image) const {
    return std::ranges::count(index_.frames, to_utf8(image.native())) > 0;
  }

  // The reference comes first. `images` are those of the scores.
  Json& add(const std::string& cell, const Scores& scores, const std::vector<fs::path>& images) {
    if (cell == result.reference) {
      reference_ = scores;
      scored_ = images;
    }
    if (images != scored_)
      throw FileError(root_ / cell,
                      "has labels for other frames than " + result.reference + "; name them with --labels");
    result.frames = images.size();
    return result.cells[cell] = {{"frames", images.size()},
                                 {"reference", result.reference},
                                 {"scores", scores.values},
                                 {"intervals", scores.intervals(reference_)},
                                 {"losses", worst_losses(scores)}};
  }

  // Replaces the stored scores of this kind, and keeps those of the other.
  SweepScores finish(bool is_segmentation) {
    const Json earlier = stored_scores(root_, index_);
    Json stored = Json::object();
    Json in_order = Json::object();
    for (const std::string& cell : index_.cells) {
      const Json own = result.cells.value(cell, Json::object());
      if (!own.empty()) in_order[cell] = own;
      const Json old = earlier.value(cell, Json::object());
      Json& entry = stored[cell] = is_segmentation ? old : own;
      entry["stamp"] = cell_stamp(root_ / cell);
      entry[kSegmentationKey] = is_segmentation ? own : old.value(kSegmentationKey, Json::object());
    }
    write_file(root_ / kEvaluationFile, stored.dump(1) + '\n');
    write_report(root_, index_);
    result.cells = in_order;
    return result;
  }

  struct Cell {
    std::string name;
    fs::path root;
    fs::path results;
  };
  std::vector<Cell> cells;
  std::set<fs::path> all_images;
  std::vector<fs::path> shared_images;
  SweepScores result;

 private:
  void find_shared_images() {
    std::map<fs::path, std::size_t> counts;
    for (const Cell& cell : cells)
      Manifest(cell.root).for_each_last_row([&](const Json& row) { ++counts[path_of(row)]; });
    std::vector<fs::path> others;
    for (const auto& [image, count] : counts) {
      if (is_never_labelled_in_kitti(image) || is_never_labelled_in_cityscapes(image)) continue;
      (count == cells.size() ? shared_images : others).push_back(image);
    }
    if (others.empty()) return;
    result.warnings.push_back(
        fmt::format("{} frames, such as {}, are missing from some cells, and are scored in none",
                    others.size(), others[0].string()));
  }

  [[nodiscard]] Json worst_losses(const Scores& scores) const {
    const auto loss = [&](std::size_t frame) { return reference_.merits[frame] - scores.merits[frame]; };
    std::vector<std::size_t> frames(scored_.size());
    std::iota(frames.begin(), frames.end(), 0);
    std::ranges::stable_sort(frames, std::greater(), loss);
    Json losses = Json::array();
    for (const std::size_t frame : frames) {
      if (loss(frame) <= 0 || losses.size() == kWorstFrames) break;
      losses.push_back({{"frame", to_utf8(scored_[frame].native())},
                        {"before", rounded(reference_.merits[frame])},
                        {"after", rounded(scores.merits[frame])}});
    }
    return losses;
  }

  fs::path root_;
  SweepIndex index_;
  FolderLock lock_;
  Scores reference_{0};
  std::vector<fs::path> scored_;
};

// A cell's frames with their labels, and their visibility files where they have one.
struct CellTruth {
  LabelledFrames set;
  std::vector<fs::path> images;
  std::vector<Json> records;
};

Json visibility_file(const fs::path& cell, const fs::path& image) {
  const fs::path file = cell / visibility_path(image);
  return fs::exists(file) ? read_json(file) : Json::object();
}

std::vector<LabelledBox> objects_in(const Json& record) {
  std::vector<LabelledBox> objects;
  for (const Json& object : record.at("objects"))
    objects.push_back({.type = object.at("ignored") == true ? "DontCare" : object.at("type"),
                       .box = box_of(object.at("box"))});
  for (const Json& box : record.value("dont_care", Json::array()))
    objects.push_back({.type = "DontCare", .box = box_of(box)});
  return objects;
}

CellTruth truth_of(const Study& study, const Study::Cell& cell, const fs::path& labels) {
  CellTruth truth;
  for (const fs::path& image : study.all_images) truth.set.images[image];
  const auto add = [&](const fs::path& image, const std::vector<LabelledBox>& objects) {
    truth.set.images[image] = truth.images.size();
    truth.set.frames.push_back({objects});
    truth.images.push_back(image);
    truth.records.push_back(visibility_file(cell.root, image));
  };
  const auto read_coco = [&](const fs::path& file) -> const CocoLabels& {
    return truth.set.coco.emplace(blaming(file, [&] { return parse_coco(read_large_text(file)); }));
  };
  if (fs::is_regular_file(labels)) {
    std::multimap<fs::path, const CocoLabels::Image*> by_name;
    for (const auto& [id, image] : read_coco(labels).images)
      by_name.emplace(fs::path(image.file_name).filename(), &image);
    for (const fs::path& image : study.shared_images) {
      const auto [first, end] = by_name.equal_range(image.filename());
      const auto found = std::ranges::find_if(
          first, end, [&](const auto& entry) { return is_named(image, entry.second->file_name); });
      if (found != end) add(image, found->second->objects);
    }
  } else {
    const FolderIndex index;
    fs::path coco = cell.root / kExportFolder / "coco.json";
    for (const fs::path& image : study.shared_images) {
      if (const fs::path kitti = index.find(labels.empty() ? kitti_label_folder(cell.root / image) : labels,
                                            image.stem(), ".txt");
          !kitti.empty()) {
        truth.set.is_kitti = true;
        add(image, read_kitti_objects(kitti, KittiFile::kLabels));
      } else if (const Json record = visibility_file(cell.root, image);
                 labels.empty() && record.value("format", "kitti") != "kitti") {
        add(image, objects_in(record));
        if (record["format"] == "coco") coco = cell.root / record.value("labels", "");
      }
    }
    if (fs::exists(coco) && !fs::is_directory(cell.results)) read_coco(coco);
  }
  if (truth.images.empty())
    throw FileError(cell.root,
                    "has no frame with labelled objects; name KITTI's or COCO's labels with --labels");
  return truth;
}

// Rows of the lower edge, the objects found and all objects.
class RecallBins {
 public:
  explicit RecallBins(std::span<const double> edges) {
    for (const double edge : edges) rows.push_back({edge, 0, 0});
  }
  void add(double value, bool is_found) {
    const auto row =
        std::ranges::find_if(rows.rbegin(), rows.rend(), [&](const auto& bin) { return value >= bin[0]; });
    if (row == rows.rend()) return;
    (*row)[1] += is_found ? 1 : 0;
    ++(*row)[2];
  }
  std::vector<std::array<double, 3>> rows;
};

// Rewritten labels change their order, so an object is known by its box.
Json record_of(const LabelledBox& object, const Json& record) {
  if (!record.contains("objects")) return Json::object();
  const auto found = std::ranges::find_if(record["objects"], [&](const Json& other) {
    return other.value("box", Json()) == Json(sides_of(object.box));
  });
  return found == record["objects"].end() ? Json::object() : *found;
}

// What a detector that keeps its detections from `threshold` up finds of one class, and what it misses.
Json analyse(const Study& study, const CellTruth& truth, const ObjectClass& kind, const PrecisionCurve& curve,
             double threshold, Scores& scores) {
  RecallBins by_distance(kDistanceEdgesM);
  RecallBins by_visibility(kVisibilityEdges);
  Json pictures = Json::object();
  for (std::size_t frame = 0; frame < truth.images.size(); ++frame) {
    if (!study.is_pictured(truth.images[frame])) continue;
    Json& picture = pictures[to_utf8(truth.images[frame].native())] = {
        {"size", truth.records[frame].value("size", Json())},
        {"detected", Json::array()},
        {"missed", Json::array()}};
    for (const LabelledBox& found : truth.set.frames[frame].detections) {
      if (found.score >= threshold && is_same_class(found.type, kind.name))
        picture["detected"].push_back(sides_of(found.box));
    }
  }
  for (const PrecisionCurve::Outcome& outcome : curve.outcomes()) {
    const LabelledBox& object = truth.set.frames[outcome.frame].truth[outcome.object];
    const Json seen = record_of(object, truth.records[outcome.frame]);
    const bool is_found = outcome.score >= threshold;
    by_distance.add(seen.value("distance", object.depth_m > 0 ? object.depth_m : -1.0), is_found);
    by_visibility.add(seen.value("visibility", -1.0), is_found);
    scores.merits[outcome.frame] += is_found ? 1 : 0;
    if (!is_found && study.is_pictured(truth.images[outcome.frame]))
      pictures[to_utf8(truth.images[outcome.frame].native())]["missed"].push_back(sides_of(object.box));
  }
  return {{"threshold", threshold},
          {"by_distance", by_distance.rows},
          {"by_visibility", by_visibility.rows},
          {"pictures", pictures}};
}

}  // namespace

SweepScores score_sweep_boxes(const fs::path& root, const fs::path& results, const fs::path& labels) try {
  Study study(root, results);
  std::map<std::string, double> thresholds;  // of the reference: a detector in use does not know the weather
  for (const Study::Cell& cell : study.cells) {
    CellTruth truth = truth_of(study, cell, labels);
    std::ranges::copy(truth.set.read_detections(cell.results, cell.name != study.result.reference),
                      std::back_inserter(study.result.warnings));
    Scores scores = score_boxes(truth.set);
    Json recall = Json::object();
    for (const ObjectClass& kind : truth.set.classes()) {
      const std::string name(kind.name);
      const PrecisionCurve curve(truth.set.frames, kind, truth.set.difficulties().back());
      recall[name] = analyse(study, truth, kind, curve,
                             thresholds.emplace(name, curve.best_threshold()).first->second, scores);
    }
    study.add(cell.name, scores, truth.images)["recall"] = recall;
  }
  return study.finish(false);
} catch (const Json::exception& error) {
  throw FileError(root, fmt::format("has a damaged record; run `whiteout verify --redo` ({})", error.what()));
}

SweepScores score_sweep_masks(const fs::path& root, const fs::path& results, const fs::path& labels) {
  Study study(root, results);
  std::set<std::string> known;
  for (const fs::path& image : study.all_images) known.insert(mask_name(image));
  for (const Study::Cell& cell : study.cells) {
    const fs::path folder = labels.empty() ? cell.root / kCityscapesLabelFolder : labels;
    const auto masks = fs::is_directory(folder) ? true_masks(folder) : std::map<std::string, fs::path>();
    std::vector<fs::path> images;
    std::vector<fs::path> truth;
    for (const fs::path& image : study.shared_images) {
      const auto found = masks.find(mask_name(image));
      if (found == masks.end()) continue;
      images.push_back(image);
      truth.push_back(found->second);
    }
    if (images.empty())
      throw FileError(folder, "has no class map for any frame; name their folder with --labels");
    study.add(cell.name, score_masks(truth, cell.results, known), images);
  }
  return study.finish(true);
}

}  // namespace whiteout
