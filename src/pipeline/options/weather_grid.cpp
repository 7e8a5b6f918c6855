#include "pipeline/options/weather_grid.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "dataset/layouts/layout.h"
#include "pipeline/options/option_values.h"
#include "pipeline/options/options.h"

namespace whiteout {
namespace {

// Commas part the values of a list; for an option that is itself a list of numbers, slashes do.
std::vector<Json> alternatives(const Option& option, const Json& value) {
  if (option.group() != Option::Group::kWeather || option.kind == Option::Kind::kTables) return {value};
  if (option.kind != Option::Kind::kVector) return option_values::items_of(value);
  if (value.is_string()) return option_values::items_of(value, "/;");
  const bool is_nested =
      value.is_array() && !value.empty() && !value[0].is_number() &&
      !(value[0].is_string() && value[0].get<std::string>().find(',') == std::string::npos &&
        value[0].get<std::string>().find("..") != std::string::npos && value.size() == 3);
  return is_nested ? option_values::items_of(value) : std::vector<Json>{value};
}

void require_size(std::size_t cells) {
  if (cells > kMaxCells)
    throw UsageError(fmt::format("the grid has more than {} cells; split it into several sweeps", kMaxCells));
}

std::vector<Json> product_of(const Json& values) {
  std::vector<Json> cells{Json::object()};
  for (const auto& [name, value] : values.items()) {
    const Option& option = find_option(name);
    const std::vector<Json> choices = alternatives(option, value);
    if (choices.empty())
      throw UsageError(fmt::format("--{} lists no values, so the grid is empty", option.name));
    require_size(cells.size() * choices.size());
    std::vector<Json> wider;
    for (const Json& cell : cells) {
      for (const Json& choice : choices) wider.emplace_back(cell)[std::string(option.name)] = choice;
    }
    cells = std::move(wider);
  }
  return cells;
}

std::string name_part(const Json& value, const char* if_unset) {
  if (value.is_null()) return if_unset;
  if (value.is_number_float()) return fmt::format("{}", value.get<double>());
  if (value.is_array() && (value.empty() || value[0].is_object()))
    return std::to_string(value.size());  // lights
  if (value.is_array()) return fmt::format("{}", fmt::join(value.get<std::vector<double>>(), ","));
  return replaced(option_values::text_of(value), ":", "");
}

// Fog and snow always, and whatever else varies. A named preset sets many options, and would lengthen all
// names.
void name_cells(std::vector<GridCell>& cells) {
  std::vector<Json> described;
  for (const GridCell& cell : cells) {
    if (cell.name.empty() || !cell.has_preset) described.push_back(describe(cell.settings));
  }
  if (described.empty()) return;
  std::vector<std::string> varying;
  for (const auto& item : described.front().items()) {
    const bool varies =
        std::ranges::any_of(described, [&](const Json& other) { return other[item.key()] != item.value(); });
    if (varies && item.key() != "fog-visibility" && item.key() != "snow-rate") varying.push_back(item.key());
  }
  for (GridCell& cell : cells) {
    if (!cell.name.empty()) continue;
    const Json own = describe(cell.settings);
    cell.name = fmt::format("fog-{}_snow-{}", name_part(own["fog-visibility"], "clear"),
                            name_part(own["snow-rate"], ""));
    for (const std::string& key : varying)
      cell.name += fmt::format("_{}-{}", key, name_part(own[key], "auto"));
  }
}

std::string take_name(Json& cell) {
  const Json name = cell.value("name", Json(""));
  cell.erase("name");
  const std::string text = option_values::text_of(name);
  const bool is_reserved =
      std::ranges::count(std::array{"whiteout", "detections", "index.html", "sweep.csv"}, text) > 0;
  if (text.starts_with('.') || text.find_first_of(std::string("/\\\0", 3)) != std::string::npos ||
      text.size() > 200 || is_reserved) {
    throw UsageError(fmt::format("'{}' cannot be the name of a cell's folder", text));
  }
  return text;
}

void append_cells(const Json& shared, Json listed, std::vector<GridCell>& cells) {
  if (!listed.is_object()) throw UsageError("each of 'cells' must be a table of weather options");
  if (!listed.contains("name") && listed.size() == 1 && listed.contains("preset"))
    listed["name"] = listed["preset"];
  const std::string name = take_name(listed);
  Json values = shared;
  values.update(with_preset(listed));
  for (const Json& single : product_of(values)) {
    GridCell& cell = cells.emplace_back(GridCell{.name = name, .has_preset = listed.contains("preset")});
    apply_options(single, cell.settings);
    cell.settings.check();
    require_size(cells.size() * cell.settings.copies);
  }
}

}  // namespace

std::vector<GridCell> expand_grid(const Json& values) {
  Json shared = values;
  shared.erase(kCellsKey);
  const Json listed = values.value(kCellsKey, Json::array({Json::object()}));
  if (!listed.is_array() || listed.empty()) throw UsageError("'cells' lists no cells, so the grid is empty");
  std::vector<GridCell> cells;
  for (const Json& cell : listed) append_cells(shared, cell, cells);
  name_cells(cells);

  std::vector<GridCell> copies;
  std::set<std::string> names;
  for (const GridCell& cell : cells) {
    if (!names.insert(lower_case(cell.name)).second)
      throw UsageError(fmt::format("the grid has the cell '{}' twice", cell.name));
    for (int i = 0; i < cell.settings.copies; ++i) {
      GridCell& copy = copies.emplace_back(cell);
      copy.settings.copies = 1;
      copy.settings.weather.seed += i;
      if (cell.settings.copies > 1)
        copy.name = cells.size() == 1 ? fmt::format("copy-{}", i) : fmt::format("{}_copy-{}", cell.name, i);
    }
  }
  return copies;
}

}  // namespace whiteout
