#include "simulator/terrain/station_table.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "core/names.h"
#include "core/numeric.h"
#include "io/text/text.h"
#include "simulator/formats/csv.h"

namespace whiteout::terrain {
namespace {

constexpr std::size_t kMostTitleRows = 200;

[[noreturn]] void fail_at(int line, const std::string& cause) {
  throw DataError(fmt::format("line {}: {}", line, cause));
}

// Whether the heading has one of these words.
bool mentions(const std::string& heading, std::string_view wanted) {
  std::string lower = lower_case(heading);
  std::ranges::replace_if(
      lower, [](unsigned char c) { return std::isalnum(c) == 0; }, ' ');
  const std::vector<std::string_view> words = split(lower);
  return std::ranges::find_first_of(words, split(wanted)) != words.end();
}

// The first of `names`, each a list of like words, that any heading has.
std::vector<int> columns_named(const CsvRow& header, std::initializer_list<std::string_view> names,
                               std::string_view unless = {}) {
  std::vector<int> found;
  for (const std::string_view words : names) {
    for (int i = 0; i < std::ssize(header.cells); ++i) {
      if (mentions(header.cells[i], words) && !mentions(header.cells[i], unless)) found.push_back(i);
    }
    if (!found.empty()) break;
  }
  return found;
}

std::vector<int> column_given(const CsvRow& header, std::string_view name) {
  for (int i = 0; i < std::ssize(header.cells); ++i) {
    if (lower_case(header.cells[i]) == lower_case(trim(name)) || std::to_string(i + 1) == trim(name))
      return {i};
  }
  return {};
}

std::vector<int> time_columns(const CsvRow& header, const std::string& given) {
  std::vector<int> found;
  const auto add_first = [&](const std::vector<int>& columns) {
    if (!columns.empty() && std::ranges::count(found, columns[0]) == 0) found.push_back(columns[0]);
    return !columns.empty();
  };
  if (!given.empty()) {
    return std::ranges::all_of(split(given, ","),
                               [&](std::string_view name) { return add_first(column_given(header, name)); })
               ? found
               : std::vector<int>();
  }
  if (!add_first(columns_named(header, {"date datum datetime timestamp zeitstempel"}))) {
    for (const char* part : {"year jahr yyyy", "month monat", "day tag"})
      add_first(columns_named(header, {part}, "mm"));
    if (found.size() < 3) found.clear();
  }
  add_first(columns_named(header, {"time zeit uhrzeit", "hour stunde hh"}, "mm zone"));
  return found;
}

struct Layout {
  std::vector<CsvRow> rows;
  std::size_t header = 0;
  std::array<std::vector<int>, 3> columns;  // of the time, the temperature and the precipitation

  [[nodiscard]] int kinds_found() const {
    return static_cast<int>(std::ranges::count_if(columns, [](const auto& list) { return !list.empty(); }));
  }
};

Layout layout_at(const CsvRow& header, const StationColumns& given) {
  constexpr std::string_view kNotOfTheAir =
      "soil dew dewpoint surface ground snow water min max wet quality flag qn code type attributes";
  return {.columns = {
              time_columns(header, given.time),
              !given.temperature.empty() ? column_given(header, given.temperature)
                                         : columns_named(header,
                                                         {"temperature temp temperatur lufttemperatur "
                                                          "airtemp tair ta t2m tmean tavg tre200h0 tre200d0",
                                                          "tt tl tmk t"},
                                                         kNotOfTheAir),
              !given.precipitation.empty()
                  ? column_given(header, given.precipitation)
                  : columns_named(header,
                                  {"precipitation precip prcp prec psum niederschlag rre150h0 rre150d0",
                                   "rr r1 rsk rain rainfall", "p"},
                                  "quality flag qn code type attributes duration hpa")}};
}

// The first row that has all three kinds of column, with any separator, and many like it below.
Layout find_layout(std::string_view text, const StationColumns& given) {
  Layout best;
  for (const char separator : kCsvSeparators) {
    std::vector<CsvRow> rows = parse_csv(text, separator);
    bool is_better = best.rows.empty();
    const std::size_t usual_width = rows.empty() ? 0 : rows[(rows.size() * 3) / 4].cells.size();
    for (std::size_t i = 0; i < std::min(rows.size(), kMostTitleRows) && usual_width > 1; ++i) {
      Layout layout = layout_at(rows[i], given);
      if (layout.kinds_found() <= best.kinds_found() || rows[i].cells.size() + 1 < usual_width) continue;
      best = std::move(layout);
      best.header = i;
      is_better = true;
    }
    if (is_better) best.rows = std::move(rows);
    if (best.kinds_found() == 3) break;
  }
  if (best.rows.empty()) throw DataError("is empty");
  const CsvRow& header = best.rows[best.header];
  const std::array<std::pair<const char*, std::string>, 3> kinds{
      {{"time", given.time}, {"temperature", given.temperature}, {"precipitation", given.precipitation}}};
  for (std::size_t k = 0; k < kinds.size(); ++k) {
    const auto& [kind, name] = kinds[k];
    if (best.columns[k].empty() || (k > 0 && best.columns[k].size() > 1)) {
      fail_at(header.line,
              fmt::format("{} among '{:.300}'; name one, or give its number, with --{}-column",
                          !name.empty() ? fmt::format("there is no column '{}'", name)
                                        : fmt::format("{} column is known as the {}",
                                                      best.columns[k].empty() ? "no" : "more than one", kind),
                          fmt::format("{}", fmt::join(header.cells, "', '")), kind));
    }
  }
  return best;
}

std::string cell_of(const CsvRow& row, int column) {
  return column < std::ssize(row.cells) ? row.cells[column] : "";
}

std::optional<float> value_of(std::string cell) {
  constexpr std::array<std::string_view, 9> kMissing{"",     "na",   "nan", "n/a", "#n/a",
                                                     "null", "none", "-",   "--"};
  if (std::ranges::count(kMissing, lower_case(cell)) > 0) return std::nanf("");
  std::ranges::replace(cell, ',', '.');
  if (constexpr std::string_view kMinus = "\u2212"; cell.starts_with(kMinus))
    cell.replace(0, kMinus.size(), "-");
  const std::optional<double> number = parse_number(cell);
  if (!number) return std::nullopt;
  return *number <= -99 || *number >= 999 ? std::nanf("") : static_cast<float>(*number);
}

std::optional<Stamp> stamp_in(const std::string& text, int line, bool is_reading) {
  try {
    return Stamp::parse(text);
  } catch (const DataError& error) {
    if (is_reading) fail_at(line, error.what());
  }
  return std::nullopt;
}

// Only one order fits if a day over 12 is among them. Dots put the day first wherever they are used.
DateOrder order_of(std::span<const Stamp> stamps, int line) {
  for (const Stamp& stamp : stamps) {
    if (stamp.has_year_first || stamp.has_dots || stamp.date[0] > 12) return DateOrder::kDmy;
    if (stamp.date[1] > 12) return DateOrder::kMdy;
  }
  fail_at(line, fmt::format("the date {:02}/{:02}/{} is ambiguous, and no later one tells day from month; "
                            "pass --date-order dmy or mdy",
                            stamps[0].date[0], stamps[0].date[1], stamps[0].date[2]));
}

void to_celsius_and_mm(const Layout& layout, const std::string& units, std::vector<Reading>& readings) {
  std::vector<float> temperatures;
  for (const Reading& reading : readings) {
    if (!std::isnan(reading.values[0])) temperatures.push_back(reading.values[0]);
  }
  const CsvRow& header = layout.rows[layout.header];
  const bool is_kelvin = !temperatures.empty() && quantile(temperatures, 0.5) > 150;
  const bool is_fahrenheit = mentions(header.cells[layout.columns[1][0]] + ' ' + units, "f degf fahrenheit");
  const std::string& fallen = header.cells[layout.columns[2][0]];
  const float mm_per_unit = mentions(fallen, "in inch inches") && !mentions(fallen, "mm") ? 25.4F : 1;
  for (Reading& reading : readings) {
    auto& [temperature, precipitation] = reading.values;
    temperature = is_kelvin ? temperature - 273.15F : is_fahrenheit ? (temperature - 32) / 1.8F : temperature;
    precipitation *= mm_per_unit;
    if (temperature < -90 || temperature > 60)
      fail_at(reading.line, fmt::format("{:.1f} degrees Celsius is no temperature of the air", temperature));
    if (precipitation < -1 || precipitation > 500)
      fail_at(reading.line, fmt::format("{} mm is no precipitation of one reading", precipitation));
    if (precipitation < 0) precipitation = 0;  // a gauge's noise, or its mark for a trace
  }
}

}  // namespace

std::vector<Reading> parse_readings(std::string_view text, const StationColumns& columns) {
  const Layout layout = find_layout(text, columns);
  std::vector<Reading> readings;
  std::vector<Stamp> stamps;
  std::string units;
  for (const CsvRow& row : std::span(layout.rows).subspan(layout.header)) {
    std::string time;
    for (const int column : layout.columns[0]) time += (time.empty() ? "" : " ") + cell_of(row, column);
    const std::array cells{cell_of(row, layout.columns[1][0]), cell_of(row, layout.columns[2][0])};
    const std::optional<float> temperature = value_of(cells[0]);
    const std::optional<Stamp> stamp = stamp_in(time, row.line, temperature.has_value());
    // Headings, units, remarks, and notes under the table.
    if (row.cells[0].starts_with('#') ||
        (!stamp && (readings.empty() || cells[0].empty()) && std::isnan(temperature.value_or(NAN)))) {
      if (readings.empty() && row.line > layout.rows[layout.header].line) units += cells[0] + ' ';
      continue;
    }
    if (!stamp) fail_at(row.line, fmt::format("'{}' is no date; write one like 2020-01-31 12:00", time));
    Reading& reading = readings.emplace_back(Reading{.line = row.line});
    stamps.push_back(*stamp);
    for (std::size_t k = 0; k < cells.size(); ++k) {
      const std::optional<float> value = value_of(cells[k]);
      if (!value) fail_at(row.line, fmt::format("'{}' is no number", cells[k]));
      reading.values[k] = *value;
    }
  }
  if (readings.size() < 2)
    fail_at(layout.rows[layout.header].line, "fewer than two rows with a date follow the headings");
  const DateOrder order = columns.date_order ? *columns.date_order : order_of(stamps, readings[0].line);
  for (std::size_t i = 0; i < readings.size(); ++i) {
    const std::optional<Minute> moment = stamps[i].moment(order);
    if (!moment) fail_at(readings[i].line, fmt::format("there is no day {}", fmt::join(stamps[i].date, "/")));
    readings[i].time = *moment;
  }
  to_celsius_and_mm(layout, units, readings);
  std::ranges::stable_sort(readings, {}, &Reading::time);
  return readings;
}

}  // namespace whiteout::terrain
