#include "pipeline/options/run_record.h"

#include <fmt/format.h>

#include <algorithm>

#include "io/text.h"
#include "pipeline/options/options.h"
#include "pipeline/options/weather_grid.h"

namespace whiteout {
namespace {

// Two options may be a name instead; their paths are told by their slash.
bool holds_path(std::string_view name, const Json& value) {
  const auto* text = value.get_ptr<const std::string*>();
  if (text == nullptr || text->empty()) return false;
  if (name == "split" || name == "semantic-ids") return text->starts_with('/') || text->starts_with("../");
  const auto option = std::ranges::find(all_options(), name, &Option::name);
  return option != all_options().end() && option->value_name == "PATH";
}

template <typename Change>
RunRecord with_paths(RunRecord record, const Change& change) {
  for (const auto& [name, value] : record.options.items()) {
    if (holds_path(name, value)) value = to_utf8(change(value.template get<std::string>()).native());
  }
  if (!record.input.empty()) record.input = to_utf8(change(record.input).native());
  return record;
}

// By spelling where that leads there, since a link in a checkout moves with it.
fs::path way_to(const fs::path& target, const fs::path& folder) {
  fs::path way = target.lexically_relative(folder);
  std::error_code absent;
  if (fs::equivalent(folder / way, target, absent)) return way;
  return fs::weakly_canonical(target).lexically_relative(fs::weakly_canonical(folder));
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
    if (option.group == Option::Group::kWeather || name == "copies")
      record.options[name] = values.value(name, option.get(Settings{}));
  }
  if (values.contains(kCellsKey)) record.options[kCellsKey] = values[kCellsKey];
  return record;
}

RunRecord RunRecord::read(const fs::path& file) {
  return with_paths(blaming(file, [&] { return from_json(read_json(file)); }),
                    [&](const fs::path& path) { return tidy_path(file.parent_path() / path); });
}

void RunRecord::write(const fs::path& file) const {
  const RunRecord stored =
      with_paths(*this, [&](const fs::path& path) { return way_to(path, tidy_path(file).parent_path()); });
  write_file(file, stored.to_json().dump(2) + '\n');
}

void RunRecord::follow_input(const fs::path& new_input) {
  *this = with_paths(*this, [&](const fs::path& path) {
    std::error_code absent;
    const fs::path near = (tidy_path(new_input) / path.lexically_relative(input)).lexically_normal();
    return !fs::exists(path, absent) && fs::exists(near, absent) ? tidy_path(near) : path;
  });
}

RunRecord RunRecord::from_json(const Json& json) {
  try {
    if (json.at("format_version").get<int>() > kFormatVersion) {
      throw DataError("was written by a later release of Whiteout; upgrade to read it");
    }
    if (!json.at("options").is_object()) throw DataError("has no table of options");
    return {.model_version = json.at("model_version"),
            .input = json.at("input"),
            .options = json.at("options"),
            .is_sweep = json.value("command", "") == "sweep",
            .simulation = json.value("simulation", Json())};
  } catch (const Json::exception& error) {
    throw DataError(fmt::format("is not the record of a run ({})", error.what()));
  }
}

Json RunRecord::to_json() const {
  Json json{{"format_version", kFormatVersion},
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
    const Json before = earlier.options.value(name, option.get(Settings{}));
    if (!option.changes_pixels || before == options.at(name)) continue;
    const Json& now = options.at(name);
    if (holds_path(name, before) && holds_path(name, now)) {
      // What they hold is for each image's hash to tell.
      const fs::path was = before.get<std::string>();
      const fs::path is = now.get<std::string>();
      std::error_code absent;
      if (fs::equivalent(was, is, absent) ||
          was.lexically_relative(earlier.input) == is.lexically_relative(input))
        continue;
    }
    differences.push_back(fmt::format("--{} {}, now {}", name, before.dump(), now.dump()));
  }
  return differences;
}

}  // namespace whiteout
