#include "pipeline/study/sweep_report.h"

#include <fmt/format.h>

#include "core/random.h"
#include "eval/report.h"
#include "io/files/walk.h"
#include "io/image/image_file.h"
#include "pipeline/options/options.h"
#include "pipeline/options/run_record.h"
#include "pipeline/output/ledger.h"
#include "pipeline/output/preview.h"
#include "pipeline/output/side_files.h"

namespace whiteout {
namespace {

// Empty if the image is not there.
std::string thumbnail_of(const fs::path& root, const std::string& frame) {
  if (fs::exists(root / thumbnail_path(frame))) return read_file(root / thumbnail_path(frame));
  return has_image_suffix(frame) && fs::exists(root / frame) ? encode_thumbnail(read_image(root / frame))
                                                             : "";
}

Json weather_of(const fs::path& cell) {
  const RunRecord record = RunRecord::read(cell / kRunRecord);
  Json weather = Json::object();
  for (const Option& option : all_options()) {
    const std::string name(option.name);
    if (option.group() == Option::Group::kWeather)
      weather[name] = record.options.value(name, option.default_value());
  }
  return weather;
}

// Fog and snowfall are the report's axes. Any other option gets a column only if some cell sets it.
void drop_unused_options(std::vector<ReportCell>& cells) {
  for (const Option& option : all_options()) {
    if (option.group() != Option::Group::kWeather || option.name == "fog-visibility" ||
        option.name == "snow-rate")
      continue;
    const std::string name(option.name);
    const Json usual = option.default_value();
    if (std::ranges::any_of(cells, [&](const ReportCell& cell) { return cell.weather.at(name) != usual; }))
      continue;
    for (ReportCell& cell : cells) cell.weather.erase(name);
  }
}

bool changes_no_pixel(const Json& weather) {
  Settings settings;
  apply_options(weather, settings);
  return !settings.changes_pixels();
}

ReportCell report_cell(const fs::path& root, const std::vector<std::string>& frames) {
  ReportCell cell{.name = root.filename(), .weather = weather_of(root)};
  cell.is_clear = changes_no_pixel(cell.weather);
  // Other shards may still be adding rows, and doubling some.
  std::map<std::string, std::array<std::size_t, 2>> objects;
  Manifest(root).for_each_row([&](const Json& row) {
    objects[row["path"]] = {row.value("objects", 0U), row.value("ignored_objects", 0U)};
  });
  cell.images = objects.size();
  for (const auto& [path, counts] : objects) {
    cell.objects += counts[0];
    cell.ignored_objects += counts[1];
  }
  for (const std::string& frame : frames) cell.thumbnails.push_back(thumbnail_of(root, frame));
  return cell;
}

}  // namespace

SweepIndex SweepIndex::read(const fs::path& root) {
  if (!fs::exists(root / kSweepIndex)) throw FileError(root, "holds no finished sweep");
  const Json json = read_json(root / kSweepIndex);
  try {
    return {json.at("cells"), json.at("frames")};
  } catch (const Json::exception& error) {
    throw FileError(root / kSweepIndex, error.what());
  }
}

std::string cell_stamp(const fs::path& cell) {
  return fmt::format("{:016x}", hash_bytes(read_file(Manifest(cell).file())));
}

bool is_clear_cell(const fs::path& cell) { return changes_no_pixel(weather_of(cell)); }

Json stored_scores(const fs::path& root, const SweepIndex& index) {
  const Json stored = fs::exists(root / kEvaluationFile) ? read_json(root / kEvaluationFile) : Json::object();
  Json fresh = Json::object();
  for (const std::string& name : index.cells) {
    if (stored.contains(name) && stored[name].value("stamp", "") == cell_stamp(root / name))
      fresh[name] = stored[name];
  }
  return fresh;
}

void write_report(const fs::path& root, const SweepIndex& index) {
  const Json scores = stored_scores(root, index);
  Report report{.title = root.filename(), .frames = index.frames};
  for (const std::string& frame : index.frames) report.clear_thumbnails.push_back(thumbnail_of(root, frame));
  for (const std::string& name : index.cells) {
    ReportCell& cell = report.cells.emplace_back(report_cell(root / name, index.frames));
    cell.boxes = scores.value(name, Json::object());
    cell.masks = cell.boxes.value(kSegmentationKey, Json::object());
    cell.boxes.erase(kSegmentationKey);
  }
  drop_unused_options(report.cells);
  Ledger ledger(root, Manifest::of_products(root), /*overwrites=*/true, ProgressMark(root));
  ledger.write(kSweepIndex, Json{{"cells", index.cells}, {"frames", index.frames}}.dump(1) + '\n');
  ledger.write("sweep.csv", report_csv(report));
  ledger.write("index.html", report_html(report));
  for (const std::string& frame : index.frames) ledger.adopt(thumbnail_path(frame));
  ledger.adopt(kEvaluationFile);
  ledger.clear_away(
      [](const Json& row) { return is_within(path_of(row), thumbnail_path("any").parent_path()); });
}

}  // namespace whiteout
