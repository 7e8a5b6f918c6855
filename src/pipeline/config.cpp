#include "pipeline/config.h"

#include "io/text.h"
#include "pipeline/options.h"
#include "pipeline/run_record.h"
#include "pipeline/weather_grid.h"

namespace whiteout {

Json read_config(const fs::path& file) {
  const std::string text = read_text(file);
  Json given = blaming(file, [&] {
    if (!trim(text).starts_with('{')) return parse_toml(text);
    const Json json = parse_json(text);
    return json.contains("format_version") ? RunRecord::from_json(json).options : json;
  });
  Json values = Json::object();
  try {
    for (const auto& [name, value] : given.items()) {
      if (name == kCellsKey) {
        values[name] = value;
        continue;
      }
      const Option& option = find_option(name);
      const std::string key(option.name);
      if (values.contains(key)) throw UsageError(key + " is given twice");
      const bool is_text = value.is_string() && !value.get<std::string>().empty();
      const bool is_path =
          is_text && (option.value_name == "PATH" ||
                      (key == "split" && fs::is_regular_file(file.parent_path() / value.get<std::string>())));
      values[key] = is_path ? Json((file.parent_path() / value.get<std::string>()).string()) : value;
    }
    expand_grid(values);
  } catch (const UsageError& error) {
    throw FileError(file, error.what());
  }
  return values;
}

}  // namespace whiteout
