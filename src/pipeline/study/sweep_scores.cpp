#include "pipeline/study/sweep_scores.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "dataset/layouts/layout.h"
#include "eval/drives.h"
#include "eval/mask_scores.h"
#include "io/files/walk.h"
#include "io/labels/kitti_labels.h"
#include "io/text/path_index.h"
#include "io/text/text.h"
#include "pipeline/options/run_record.h"
#include "pipeline/output/folder_lock.h"
#include "pipeline/output/manifest.h"
#include "pipeline/output/side_files.h"
#include "pipeline/study/stored_scores.h"

namespace whiteout {
namespace {

constexpr std::array kDistanceEdgesM{0.0, 10.0, 20.0, 30.0, 50.0, 80.0};
constexpr std::array kVisibilityEdges{0.0, 0.05, 0.1, 0.25, 0.5, 0.75};
constexpr std::size_t kWorstFrames = 10;

// What scoring boxes and scoring masks share.
class Study {
 public:
  // A gate must see every cell.
  Study(const fs::path& root, SweepIndex index, const ModelResults& model, bool needs_all_cells)
      : result{.model = model.name}, root_(root), index_(std::move(index)) {
    for (const std::string& cell : index_.cells) {
      Manifest(root / cell).for_each_row([&](const Json& row) {
        all_images.insert(path_of(row));
        if (row.contains("drive")) drives_[path_of(row)] = row["drive"];
      });
      const fs::path coco = model.path / (cell + ".json");
      if (fs::is_directory(model.path / cell) || fs::exists(coco)) {
        cells.push_back({cell, root / cell, fs::exists(coco) ? coco : model.path / cell});
      } else if (needs_all_cells) {
        throw FileError(model.path / cell,
                        "no such folder; --baseline and --require need results for every cell");
      } else {
        result.warnings.push_back((model.path / cell).string() + ": no such folder; this cell gets no score");
      }
    }
    if (cells.empty())
      throw UsageError(model.path.string() + ": has no folder named like a cell, such as " +
                       index_.cells.at(0));
    std::ranges::stable_partition(cells, [](const Cell& cell) { return is_clear_cell(cell.root); });
    result.reference = cells[0].name;
    find_shared_images();
  }

  [[nodiscard]] std::vector<std::string> drives_of(const std::vector<fs::path>& images) const {
    std::vector<std::string> drives(images.size());
    std::ranges::transform(images, drives.begin(), [&](const fs::path& image) {
      return drives_.contains(image) ? drives_.at(image) : drive_in_name(image);
    });
    return drives;
  }

  [[nodiscard]] bool is_pictured(const fs::path& image) const {
    return std::ranges::count(index_.frames, to_utf8(image.native())) > 0;
  }

  // The reference comes first. `images` are those of the scores.
  Json& add(const std::string& cell, Scores own, const std::vector<fs::path>& images) {
    if (cell == result.reference) scored_ = images;
    if (images != scored_)
      throw FileError(root_ / cell,
                      "has labels for other frames than " + result.reference + "; name them with --labels");
    result.frames = images.size();
    Scores& added = scores.emplace(cell, std::move(own)).first->second;
    return result.cells[cell] = {{"stamp", cell_stamp(root_ / cell)},
                                 {"frames", images.size()},
                                 {"reference", result.reference},
                                 {"scores", added.values},
                                 {"intervals", added.intervals(&scores.at(result.reference))},
                                 {"losses", worst_losses(added)}};
  }

  void sort_cells() {
    Json in_order = Json::object();
    for (const std::string& cell : index_.cells) {
      if (result.cells.contains(cell)) in_order[cell] = result.cells[cell];
    }
    result.cells = in_order;
  }

  struct Cell {
    std::string name;
    fs::path root;
    fs::path results;
  };
  std::vector<Cell> cells;
  std::set<fs::path> all_images;
  std::vector<fs::path> shared_images;
  std::map<std::string, Scores> scores;  // by cell
  Evaluation result;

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

  [[nodiscard]] Json worst_losses(const Scores& own) const {
    const std::vector<double>& before = scores.at(result.reference).merits;
    const auto loss = [&](std::size_t frame) { return before[frame] - own.merits[frame]; };
    std::vector<std::size_t> frames(scored_.size());
    std::iota(frames.begin(), frames.end(), 0);
    std::ranges::stable_sort(frames, std::greater(), loss);
    Json losses = Json::array();
    for (const std::size_t frame : frames) {
      if (loss(frame) <= 0 || losses.size() == kWorstFrames) break;
      losses.push_back({{"frame", to_utf8(scored_[frame].native())},
                        {"before", rounded(before[frame])},
                        {"after", rounded(own.merits[frame])}});
    }
    return losses;
  }

  fs::path root_;
  SweepIndex index_;
  std::map<fs::path, std::string> drives_;
  std::vector<fs::path> scored_;
};

// A cell's frames with their labels, and their visibility files where they have one.
struct CellTruth {
  LabelledFrames set;
  std::vector<fs::path> images;
  std::vector<cv::Size> sizes;  // empty where unknown
  std::vector<std::map<std::array<double, 4>, Visibility>>
      seen;  // labels of any source know an object by its box

  void add(const fs::path& image, std::vector<LabelledBox> objects,
           const std::optional<LabelRecord>& record) {
    set.images[image] = images.size();
    set.frames.push_back({std::move(objects)});
    images.push_back(image);
    sizes.push_back(record ? record->size : cv::Size());
    seen.emplace_back();
    for (const JudgedLabels& labels : record ? std::span(record->sets) : std::span<const JudgedLabels>()) {
      for (const JudgedObject& judged : labels.objects)
        seen.back().emplace(sides_of(judged.object.box), judged.seen.value_or(Visibility()));
    }
    for (LabelledBox& object : set.frames.back().truth) {
      const auto own = seen.back().find(sides_of(object.box));
      if (object.depth_m <= 0 && own != seen.back().end()) object.depth_m = own->second.depth_m;
    }
  }
  const CocoLabels& read_coco(const fs::path& file) {
    return set.coco.emplace(blaming(file, [&] { return parse_coco(read_large_text(file)); }));
  }
};

std::vector<LabelledBox> all_objects(const JudgedLabels& labels) {
  std::vector<LabelledBox> objects = labels.ignore_regions;
  for (const JudgedObject& judged : labels.objects) objects.push_back(judged.object);
  return objects;
}

void add_coco_truth(const Study& study, const fs::path& cell, const fs::path& file, CellTruth& truth) {
  PathIndex index;
  for (std::size_t i = 0; i < study.shared_images.size(); ++i) index.add(study.shared_images[i], i);
  std::map<std::size_t, const CocoLabels::Image*> entries;
  for (const CocoLabels::Image& entry : truth.read_coco(file).images) {
    const std::span<const std::size_t> found = index.find(plain_path(entry.file_name));
    if (found.size() > 1)
      throw FileError(file, fmt::format("its file_name '{}' fits several frames", entry.file_name));
    if (!found.empty()) entries[found[0]] = &entry;
  }
  for (const auto& [number, entry] : entries) {
    const fs::path& image = study.shared_images[number];
    const std::optional<LabelRecord> record = read_record(cell, image);
    const CocoLabels::Image& own = *entry;
    truth.add(
        image,
        blaming(file,
                [&] { return own.objects_at(record && !record->size.empty() ? record->size : own.size); }),
        record);
  }
}

// `folder` has KITTI's labels, or is empty.
void add_own_truth(const Study& study, const Study::Cell& cell, const fs::path& folder,
                   const std::string& label_set, CellTruth& truth) {
  const FolderIndex index;
  std::map<fs::path, fs::path> kitti_folders;
  std::set<fs::path> tables;
  for (const fs::path& image : study.shared_images) {
    const std::optional<LabelRecord> record = read_record(cell.root, image);
    const JudgedLabels* const own = record && folder.empty() ? record->choose(label_set, true) : nullptr;
    const auto [kitti, is_new] = kitti_folders.try_emplace(kitti_label_folder(cell.root / image));
    if (is_new) kitti->second = whole_truth_of(folder.empty() ? kitti->first : folder);
    const bool may_be_kitti =
        own != nullptr ? own->name.format == LabelFormat::kKitti : label_set.empty() || !folder.empty();
    if (const fs::path file = index.find(kitti->second, image.stem(), ".txt");
        may_be_kitti && !file.empty()) {
      truth.set.is_kitti = true;
      truth.add(image, read_kitti_objects(file, KittiFile::kLabels), record);
    } else if (own != nullptr) {
      truth.add(image, all_objects(*own), record);
      if (own->name.format == LabelFormat::kCoco) tables.insert(cell.root / own->table);
    }
  }
  if (fs::is_directory(cell.results)) return;
  if (tables.size() > 1)
    throw FileError(
        cell.results,
        "has ids, but the frames are in several COCO files; name one with --labels or --label-set");
  const fs::path ids = tables.empty() ? cell.root / kExportFolder / "coco.json" : *tables.begin();
  if (fs::exists(ids)) truth.read_coco(ids);
}

CellTruth truth_of(const Study& study, const Study::Cell& cell, const fs::path& labels,
                   const std::string& label_set) {
  CellTruth truth;
  for (const fs::path& image : study.all_images) truth.set.images[image];
  if (fs::is_regular_file(labels)) {
    add_coco_truth(study, cell.root, whole_truth_of(labels), truth);
  } else {
    add_own_truth(study, cell, labels, label_set, truth);
  }
  truth.set.drives = study.drives_of(truth.images);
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

// What a detector that keeps its detections from `threshold` up finds of one class, and what it misses.
Json analyse(const CellTruth& truth, const std::set<std::size_t>& pictured, const ClassCurve& kind,
             double threshold, Scores& scores) {
  RecallBins by_distance(kDistanceEdgesM);
  RecallBins by_visibility(kVisibilityEdges);
  Json pictures = Json::object();
  for (const std::size_t frame : pictured) {
    const cv::Size size = truth.sizes[frame];
    Json& picture = pictures[to_utf8(truth.images[frame].native())] = {
        {"size", size.empty() ? Json() : Json{size.width, size.height}},
        {"detected", Json::array()},
        {"missed", Json::array()}};
    for (const LabelledBox& found : truth.set.frames[frame].detections) {
      if (found.score >= threshold && found.kind() == kind.kind)
        picture["detected"].push_back(sides_of(found.box));
    }
  }
  for (const PrecisionCurve::Outcome& outcome : kind.curve->outcomes()) {
    const LabelledBox& object = truth.set.frames[outcome.frame].truth[outcome.object];
    const auto seen = truth.seen[outcome.frame].find(sides_of(object.box));
    const bool is_seen = seen != truth.seen[outcome.frame].end();
    const bool is_found = outcome.score >= threshold;
    by_distance.add(object.depth_m > 0 ? object.depth_m : -1.0, is_found);
    if (is_seen) by_visibility.add(seen->second.visibility, is_found);
    scores.merits[outcome.frame] += is_found ? 1 : 0;
    if (!is_found && pictured.contains(outcome.frame))
      pictures[to_utf8(truth.images[outcome.frame].native())]["missed"].push_back(sides_of(object.box));
  }
  return {{"threshold", threshold},
          {"by_distance", by_distance.rows},
          {"by_visibility", by_visibility.rows},
          {"pictures", pictures}};
}

void score_box_cells(const fs::path& root, const EvaluationRequest& request, Study& study) {
  const Json stored_set = RunRecord::read(root / kRunRecord).options.value("label-set", Json());
  const std::string wanted =
      request.label_set.empty() && stored_set.is_string() ? stored_set.get<std::string>() : request.label_set;
  std::map<LabelClass, double> min_scores;  // of the reference: a detector in use does not know the weather
  DetectionOptions options = request.options;
  for (const Study::Cell& cell : study.cells) {
    CellTruth truth = truth_of(study, cell, request.labels, wanted);
    options.are_names_checked = cell.name != study.result.reference;
    std::ranges::copy(read_detections(cell.results, options, truth.set),
                      std::back_inserter(study.result.warnings));
    BoxScores boxes = blaming(cell.root, [&] {
      return score_boxes(truth.set, std::bind_front(&DetectionOptions::is_chosen, options), request.point,
                         min_scores);
    });
    std::set<std::size_t> pictured;
    for (std::size_t frame = 0; frame < truth.images.size(); ++frame) {
      if (study.is_pictured(truth.images[frame])) pictured.insert(frame);
    }
    Json recall = Json::object();
    for (const ClassCurve& one : boxes.operating)
      recall[shown_name(one.kind)] = analyse(truth, pictured, one, min_scores.at(one.kind), boxes.scores);
    study.add(cell.name, std::move(boxes.scores), truth.images)["recall"] = recall;
  }
}

void score_mask_cells(const fs::path& labels, Study& study) {
  std::set<std::string> known;
  for (const fs::path& image : study.all_images) known.insert(mask_name(image));
  for (const Study::Cell& cell : study.cells) {
    const fs::path folder = whole_truth_of(labels.empty() ? cell.root / kCityscapesLabelFolder : labels);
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
    study.add(cell.name, score_masks(truth, study.drives_of(images), cell.results, known), images);
  }
}

Json record_of(const Evaluation& evaluation, const EvaluationRequest& request) {
  const auto or_null = [](std::optional<double> value) { return value ? Json(*value) : Json(); };
  Json record{{"model", to_utf8(evaluation.model)},
              {"masks", request.are_masks},
              {"operating_point",
               {{"min-score", or_null(request.point.min_score)},
                {"iou", or_null(request.point.iou)},
                {"max-distance", or_null(request.point.max_distance_m)}}},
              {"cells", evaluation.cells}};
  if (!evaluation.checks.empty())
    record.update({{"finding", to_utf8(evaluation.finding)}, {"checks", json_of(evaluation.checks)}});
  return record;
}

}  // namespace

fs::path whole_truth_of(const fs::path& labels) {
  const fs::path whole = tidy_path(labels);
  for (fs::path root = whole; root.has_filename();) {
    root = root.parent_path();
    const fs::path truth = root / kTruthFolder / whole.lexically_relative(root);
    if (std::error_code absent; fs::exists(truth, absent)) return truth;
  }
  return labels;
}

std::vector<Evaluation> evaluate_sweep(const fs::path& root, const EvaluationRequest& request) try {
  const SweepIndex index = SweepIndex::read(root);
  const FolderLock lock(root, {});
  Json weathers = Json::object();
  for (const std::string& cell : index.cells) weathers[cell] = weather_of(root / cell);
  for (const Limit& limit : request.gate.limits) limit.require_tried_bounds(weathers);
  std::vector<Study> studies;
  if (request.baseline) studies.emplace_back(root, index, *request.baseline, true);
  studies.emplace_back(root, index, request.model, request.is_gated());
  for (Study& study : studies) {
    request.are_masks ? score_mask_cells(request.labels, study) : score_box_cells(root, request, study);
    study.sort_cells();
  }
  Gate gate(request.gate);
  for (const std::string& cell : request.is_gated() ? index.cells : std::vector<std::string>()) {
    Scores& scores = studies.back().scores.at(cell);
    if (scores.values.empty()) throw FileError(root / cell, "has no object of a class that is scored");
    if (request.baseline) gate.compare(cell, scores, studies.front().scores.at(cell));
    gate.apply_limits(cell, weathers[cell], scores);
  }
  Evaluation& judged = studies.back().result;
  judged.checks = gate.checks();
  judged.finding = finding_of(request, judged.checks, weathers);
  std::vector<Evaluation> evaluations(studies.size());
  std::ranges::transform(studies, evaluations.begin(), &Study::result);
  Json records = Json::array();
  for (const Evaluation& evaluation : evaluations) records.push_back(record_of(evaluation, request));
  store_scores(root, index, records);
  write_report(root, index);
  return evaluations;
} catch (const Json::exception& error) {
  throw FileError(root, fmt::format("has a damaged record; run `whiteout verify --redo` ({})", error.what()));
}

}  // namespace whiteout
