#include "pipeline/study/stored_scores.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/random.h"
#include "pipeline/output/manifest.h"

namespace whiteout {
namespace {

constexpr int kScoresFormat = 2;

// Format 1 has no version. It holds one detector's scores by cell, and within those one segmentation model's.
Json models_of_format_1(const Json& cells) {
  Json boxes = Json::object();
  Json masks = Json::object();
  for (const auto& [name, cell] : cells.items()) {
    Json own = cell;
    own.erase("segmentation");
    if (own.contains("scores")) boxes[name] = own;
    if (!cell.contains("segmentation") || cell["segmentation"].empty()) continue;
    masks[name] = cell["segmentation"];
    masks[name]["stamp"] = cell.at("stamp");
  }
  return {{{"model", "detections"}, {"masks", false}, {"cells", boxes}},
          {{"model", "masks"}, {"masks", true}, {"cells", masks}}};
}

}  // namespace

std::string cell_stamp(const fs::path& cell) {
  return fmt::format("{:016x}", hash_bytes(read_file(Manifest(cell).file())));
}

Json stored_scores(const fs::path& root, const SweepIndex& index) try {
  Json fresh = Json::array();
  if (!fs::exists(root / kEvaluationFile)) return fresh;
  const Json stored = read_json(root / kEvaluationFile);
  const Json version = stored.value("format_version", Json());
  if (version.is_number() && version != kScoresFormat)
    throw FileError(root / kEvaluationFile, "was written by a later release of Whiteout");
  std::map<std::string, std::string> stamps;
  for (const std::string& name : index.cells) stamps[name] = cell_stamp(root / name);
  for (Json model : version.is_number() ? stored.at("models") : models_of_format_1(stored)) {
    const Json cells = model.at("cells");
    for (const auto& [name, cell] : cells.items()) {
      if (stamps.contains(name) && cell.value("stamp", "") == stamps[name]) continue;
      model["cells"].erase(name);
      model.erase("finding");
      model.erase("checks");
    }
    if (!model["cells"].empty()) fresh.push_back(model);
  }
  return fresh;
} catch (const Json::exception& error) {
  throw FileError(root / kEvaluationFile, error.what());
}

void store_scores(const fs::path& root, const SweepIndex& index, Json models) {
  Json all = Json::array();
  for (const Json& earlier : stored_scores(root, index)) {
    const auto replaces = [&](const Json& model) {
      return model["model"] == earlier.at("model") && model["masks"] == earlier.at("masks");
    };
    const auto later = std::ranges::find_if(models, replaces);
    if (later == models.end()) {
      all.push_back(earlier);
    } else if (!later->contains("checks") && later->at("cells").dump() == earlier.at("cells").dump()) {
      *later = earlier;  // with what was found of the same scores
    }
  }
  all.insert(all.end(), models.begin(), models.end());
  write_file(root / kEvaluationFile, Json{{"format_version", kScoresFormat}, {"models", all}}.dump() + '\n');
}

}  // namespace whiteout
