#include "pipeline/run_record.h"

#include <fmt/core.h>

#include "io/text.h"
#include "pipeline/options.h"
#include "pipeline/weather_grid.h"

namespace whiteout {

RunRecord RunRecord::of(const fs::path& input, const Settings& settings) {
  RunRecord record{.input = to_utf8(tidy_path(input).native()), .options = describe(settings)};
  // These belong to one call: a repeat must not inherit leave to overwrite, or another machine's part.
  for (const char* name : {"overwrite", "threads", "shard"}) record.options.erase(name);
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
  return blaming(file, [&] { return from_json(read_json(file)); });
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
    if (option.changes_pixels && before != options.at(name)) {
      differences.push_back(fmt::format("--{} {}, now {}", name, before.dump(), options.at(name).dump()));
    }
  }
  return differences;
}

}  // namespace whiteout
