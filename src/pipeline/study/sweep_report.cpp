#include "pipeline/study/sweep_report.h"

#include <algorithm>

#include "eval/evaluation.h"
#include "eval/report.h"
#include "io/files/walk.h"
#include "io/image/image_file.h"
#include "pipeline/options/options.h"
#include "pipeline/options/run_record.h"
#include "pipeline/output/ledger.h"
#include "pipeline/output/preview.h"
#include "pipeline/output/side_files.h"
#include "pipeline/study/stored_scores.h"

namespace whiteout {
namespace {

// Empty if the image is not there.
std::string thumbnail_of(const fs::path& root, const std::string& frame) {
  if (fs::exists(root / thumbnail_path(frame))) return read_file(root / thumbnail_path(frame));
  return has_image_suffix(frame) && fs::exists(root / frame) ? encode_thumbnail(read_image(root / frame))
                                                             : "";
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

bool is_clear_cell(const fs::path& cell) { return changes_no_pixel(weather_of(cell)); }

void write_report(const fs::path& root, const SweepIndex& index) {
  Report report{.title = root.filename(), .frames = index.frames, .models = stored_scores(root, index)};
  for (const std::string& frame : index.frames) report.clear_thumbnails.push_back(thumbnail_of(root, frame));
  std::ranges::transform(index.cells, std::back_inserter(report.cells),
                         [&](const std::string& name) { return report_cell(root / name, index.frames); });
  drop_unused_options(report.cells);
  Ledger ledger(root, Manifest::of_products(root), /*overwrites=*/true, ProgressMark(root));
  ledger.write(kSweepIndex, Json{{"cells", index.cells}, {"frames", index.frames}}.dump(1) + '\n');
  ledger.write("sweep.csv", report_csv(report));
  std::string rows(kScoreColumns);
  for (const Json& model : report.models) rows += score_rows(model.at("model"), model.at("cells"));
  ledger.write("whiteout/scores.csv", rows);
  ledger.write("index.html", report_html(report));
  for (const std::string& frame : index.frames) ledger.adopt(thumbnail_path(frame));
  ledger.adopt(kEvaluationFile);
  ledger.clear_away(
      [](const Json& row) { return is_within(path_of(row), thumbnail_path("any").parent_path()); });
}

}  // namespace whiteout
