#include "pipeline/options/run_record.h"

#include <fmt/format.h>

#include <algorithm>

#include "dataset/layouts/layout.h"
#include "io/text/text.h"
#include "pipeline/options/options.h"
#include "pipeline/options/weather_grid.h"

namespace whiteout {
namespace {

constexpr std::string_view kInputAnchor = "$INPUT/";
constexpr std::string_view kOutputAnchor = "$OUTPUT/";

// Where an option may be a name instead, its paths are told by how they start.
bool holds_path(std::string_view name, const Json& value) {
  const auto* text = value.get_ptr<const std::string*>();
  const auto option = std::ranges::find(all_options(), name, &Option::name);
  if (text == nullptr || text->empty() || option == all_options().end()) return false;
  if (option->kind != Option::Kind::kNameOrPath) return option->kind == Option::Kind::kPath;
  return text->starts_with('/') || text->starts_with("../") || text->starts_with(kInputAnchor) ||
         text->starts_with(kOutputAnchor);
}

// As --subframes is on the cpu back end. The weather's prerequisites may lie in a mix, so its options never
// are.
bool is_idle(const Option& option, const Json& options) {
  return option.group() != Option::Group::kWeather && !option.prerequisites.empty() &&
         std::ranges::all_of(option.prerequisites, [&](std::string_view name) {
           return options.at(std::string(name)) == find_option(name).default_value();
         });
}

template <typename Change>
void change_paths(Json& options, const Change& change) {
  for (const auto& [name, value] : options.items()) {
    if (holds_path(name, value)) value = to_utf8(change(value.template get<std::string>()).native());
  }
}

// By spelling where that leads somewhere, since a link in a checkout moves with it.
fs::path follow(const fs::path& start, const fs::path& way) {
  const fs::path by_spelling = tidy_path((start / way).lexically_normal());
  std::error_code absent;
  return fs::exists(by_spelling, absent) ? by_spelling : tidy_path(start / way);
}

// Of all the ways to `target`, the one that names the fewest folders. So it names none above the input.
fs::path anchored(const fs::path& target, const fs::path& input, const fs::path& output) {
  std::vector<std::pair<std::string_view, fs::path>> ways;
  for (const auto& [anchor, start] : {std::pair(kInputAnchor, input), {kOutputAnchor, output}}) {
    ways.emplace_back(anchor, target.lexically_relative(start));
    ways.emplace_back(anchor, fs::weakly_canonical(target).lexically_relative(fs::weakly_canonical(start)));
  }
  const auto [anchor, way] = std::ranges::min(ways, {}, [](const auto& candidate) {
    return std::ranges::count_if(candidate.second, [](const fs::path& part) { return part != ".."; });
  });
  return std::string(anchor) + way.native();
}

// Format 1 has the input's path. All paths are absolute or count from `folder`, which holds the record.
void migrate_format_1(RunRecord& record, const fs::path& folder, const fs::path& new_input) {
  const fs::path old_input = tidy_path(folder / record.input);
  change_paths(record.options, [&](const fs::path& stored) {
    const fs::path path = tidy_path(folder / stored);
    const fs::path near = follow(new_input, path.lexically_relative(old_input));
    std::error_code absent;
    return !fs::exists(path, absent) && fs::exists(near, absent) ? near : path;
  });
  if (record.simulation.contains("fps")) {
    record.options["fps"] = record.simulation["fps"];
    record.simulation.erase("fps");
  }
  // Links were the default then, so this does not show that anyone asked for them.
  if (record.options.value("companions", Json()) == "link") record.options["companions"] = "copy";
}

}  // namespace

RunRecord RunRecord::of(const fs::path& input, const Settings& settings) {
  RunRecord record{.input = to_utf8(tidy_path(input).native()), .options = describe(settings)};
  // These belong to one call: a repeat must not inherit leave to overwrite, or another machine's part.
  for (const char* name : {"overwrite", "threads", "shard", "scene-cache"}) record.options.erase(name);
  return record;
}

RunRecord RunRecord::of_sweep(const fs::path& input, const Settings& shared, const Json& values) {
  RunRecord record = of(input, shared);
  record.is_sweep = true;
  for (const Option& option : all_options()) {
    const std::string name(option.name);
    if (option.group() == Option::Group::kWeather || name == "copies")
      record.options[name] = values.value(name, option.default_value());
  }
  if (values.contains(kCellsKey)) record.options[kCellsKey] = values[kCellsKey];
  return record;
}

RunRecord RunRecord::read(const fs::path& file, const fs::path& input) {
  RunRecord record = blaming(file, [&] { return from_json(read_json(file)); });
  const fs::path folder = tidy_path(file).parent_path();
  const fs::path start = tidy_path(input.empty() ? folder / record.input : input);
  if (record.format_version == 1) {
    migrate_format_1(record, folder, start);
  } else {
    change_paths(record.options, [&](const std::string& path) {
      if (path.starts_with(kInputAnchor)) return follow(start, path.substr(kInputAnchor.size()));
      return follow(folder.parent_path(), replaced(path, kOutputAnchor, ""));
    });
  }
  record.input = to_utf8(start.native());
  return record;
}

void RunRecord::write(const fs::path& file) const {
  RunRecord stored = *this;
  const fs::path output = tidy_path(file).parent_path().parent_path();
  change_paths(stored.options, [&](const fs::path& path) { return anchored(path, input, output); });
  stored.input = fs::path(input).filename();
  write_file(file, stored.to_json().dump(2) + '\n');
}

RunRecord RunRecord::from_json(const Json& json) {
  try {
    const int format = json.at("format_version");
    if (format > kRunFormatVersion)
      throw DataError("was written by a later release of Whiteout; upgrade to read it");
    if (!json.at("options").is_object()) throw DataError("has no table of options");
    return {.format_version = format,
            .model_version = json.at("model_version"),
            .input = json.at("input"),
            .options = json.at("options"),
            .is_sweep = json.value("command", "") == "sweep",
            .simulation = json.value("simulation", Json())};
  } catch (const Json::exception& error) {
    throw DataError(fmt::format("is not the record of a run ({})", error.what()));
  }
}

Json RunRecord::to_json() const {
  Json json{{"format_version", kRunFormatVersion},
            {"model_version", model_version},
            {"whiteout_version", kVersion},
            {"command", is_sweep               ? "sweep"
                        : simulation.is_null() ? "augment"
                                               : "sequence"},
            {"input", input},
            {"options", options}};
  if (!simulation.is_null()) json["simulation"] = simulation;
  return json;
}

std::vector<std::string> RunRecord::pixel_differences(const RunRecord& earlier) const {
  if (is_sweep != earlier.is_sweep) return {"a sweep"};
  std::vector<std::string> differences;
  if (simulation != earlier.simulation) {
    const auto in_words = [](const Json& own) {
      return own.is_null() ? "not simulated" : "simulated with " + own.dump();
    };
    differences.push_back(fmt::format("{}, now {}", in_words(earlier.simulation), in_words(simulation)));
  }
  if (model_version != earlier.model_version) {
    differences.push_back(fmt::format("model version {}, now {}", earlier.model_version, model_version));
  }
  for (const Option& option : all_options()) {
    // An option that came after the earlier run had its default then.
    const std::string name(option.name);
    const Json before = earlier.options.value(name, option.default_value());
    // Which objects are ignored depends on the sensors that the output holds.
    const bool changes_labels = name == "clear-scans" && !(options.at("min-visibility").is_null() &&
                                                           options.at("min-contrast").is_null());
    if (!(option.changes_pixels || changes_labels) || before == options.at(name) || is_idle(option, options))
      continue;
    const Json& now = options.at(name);
    // What a path holds is for each image's hash to tell.
    if (std::error_code absent; holds_path(name, before) && holds_path(name, now) &&
                                fs::equivalent(before.get<std::string>(), now.get<std::string>(), absent))
      continue;
    differences.push_back(fmt::format("--{} {}, now {}", name, before.dump(), now.dump()));
  }
  return differences;
}

}  // namespace whiteout
