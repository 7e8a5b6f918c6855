#include "eval/report.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include "io/text/markup.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

constexpr std::string_view kPage =
#include "eval/report_page.inc"
    ;

Json data_urls(const std::vector<std::string>& jpegs) {
  Json urls = Json::array();
  for (const std::string& jpeg : jpegs)
    urls.push_back(jpeg.empty() ? Json() : Json("data:image/jpeg;base64," + base64(jpeg)));
  return urls;
}

std::string plain_text(const Json& value) {
  if (value.is_string()) return value;
  if (value.is_number_float()) return fmt::format("{}", value.get<double>());
  if (value.is_array() && std::ranges::all_of(value, &Json::is_number))
    return fmt::format("{}", fmt::join(value.get<std::vector<double>>(), " "));
  return value.is_null() ? "" : value.dump();
}

void add_columns(const std::string& prefix, const Json& tree, Json& row) {
  for (const auto& [key, value] : tree.items()) {
    if (value.is_object()) add_columns(prefix + key + '_', value, row);
    if (value.is_number() && key != "objects") row[prefix + key] = value;
  }
}

// By column.
Json csv_row(const ReportCell& cell, const Json& models) {
  Json row{{"cell", cell.name}};
  for (const auto& [name, value] : cell.weather.items()) {
    std::string column = name;
    std::ranges::replace(column, '-', '_');
    row[column] = value;
  }
  row.update({{"images", cell.images}, {"objects", cell.objects}, {"ignored_objects", cell.ignored_objects}});
  std::map<bool, Json> latest;
  for (const Json& model : models)
    latest[model.at("masks")] = model.at("cells").value(cell.name, Json::object());
  for (const char* part : {"scores", "intervals"}) {
    for (const auto& [are_masks, scored] : latest) add_columns("", scored.value(part, Json::object()), row);
  }
  return row;
}

}  // namespace

std::string report_html(const Report& report) {
  Json cells = Json::array();
  for (const ReportCell& cell : report.cells) {
    cells.push_back({{"name", to_utf8(cell.name)},
                     {"weather", cell.weather},
                     {"clear", cell.is_clear},
                     {"images", cell.images},
                     {"objects", cell.objects},
                     {"ignored", cell.ignored_objects},
                     {"thumbnails", data_urls(cell.thumbnails)}});
  }
  const Json data{{"title", to_utf8(report.title)},
                  {"frames", report.frames},
                  {"clear", data_urls(report.clear_thumbnails)},
                  {"cells", cells},
                  {"models", report.models}};
  constexpr std::string_view kSlot = "SWEEP_DATA";
  std::string page(kPage.substr(0, kPage.find(kSlot)));
  // Nothing in the data may close its script element.
  for (const char c : data.dump()) {
    if (c == '<') page += "\\u003c";
    if (c != '<') page += c;
  }
  return page.append(kPage.substr(kPage.find(kSlot) + kSlot.size()));
}

std::string report_csv(const Report& report) {
  std::vector<Json> rows;
  Json columns = Json::object();
  for (const ReportCell& cell : report.cells) columns.update(rows.emplace_back(csv_row(cell, report.models)));
  const auto line = [&](const auto& field_of) {
    std::vector<std::string> fields;
    for (const auto& column : columns.items()) fields.push_back(csv_field(field_of(column.key())));
    return fmt::format("{}\n", fmt::join(fields, ","));
  };
  std::string text = line([](const std::string& column) { return column; });
  for (const Json& row : rows)
    text += line([&](const std::string& column) { return plain_text(row.value(column, Json())); });
  return text;
}

}  // namespace whiteout
