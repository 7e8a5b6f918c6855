#include "show/season_input.h"

#include "core/random.h"
#include "stage/script.h"
#include "terrain/example.h"

namespace whiteout::show {
namespace {

std::vector<terrain::Day> take_days(stage::Table& table, const std::string& key) {
  std::vector<terrain::Day> days;
  const std::string list = table.text(key);
  for (const std::string_view text : split(list, ", ")) {
    const std::optional<terrain::Day> day = terrain::parse_day(text);
    if (!day) table.refuse(key, fmt::format("takes dates as YYYY-MM-DD, not '{}'", text));
    days.push_back(*day);
  }
  return days;
}

terrain::StationOptions take_reading(stage::Table& table) {
  terrain::StationOptions reading{
      {table.text("time-column"), table.text("temperature-column"), table.text("precipitation-column")}};
  table.take("date-order", reading.columns.date_order);
  table.take("longest-gap", reading.longest_gap_h, 0, 1e6);
  reading.dates = take_days(table, "dates");
  for (const auto& [key, target] : {std::pair{"from", &reading.from}, {"until", &reading.until}}) {
    const std::vector<terrain::Day> days = take_days(table, key);
    if (days.size() > 1) table.refuse(key, "takes one date");
    if (!days.empty()) *target = days[0];
  }
  for (const terrain::Day day : reading.dates) {
    if (day < reading.from.value_or(day) || day > reading.until.value_or(day))
      table.refuse("dates",
                   fmt::format("has {}, which --from or --until leaves out", terrain::format_day(day)));
  }
  return reading;
}

GeoRaster read_elevation(const fs::path& file, JobObserver& observer) {
  GeoRaster map = read_geo_raster(file);
  if (!map.reprojected_to.empty())
    observer.warning(fmt::format("{}: is not in metres, and is reprojected to {}; so are the results",
                                 file.string(), map.reprojected_to));
  const cv::Mat is_wild = (map.values < -500) | (map.values > 9000);
  if (const int count = cv::countNonZero(is_wild); count > 0) {
    observer.warning(fmt::format("{}: {} cells lie outside -500 to 9000 m, and are taken as no data",
                                 file.string(), count));
    map.values.setTo(std::nanf(""), is_wild);
  }
  if (cv::countNonZero(map.values > -1e30) == 0) throw FileError(file, "has no cell with an altitude");
  return map;
}

std::string hash_of_values(const cv::Mat& values) {
  return fmt::format("{:016x}", hash_bytes({reinterpret_cast<const char*>(values.data),
                                            values.total() * values.elemSize()}));
}

}  // namespace

SeasonInput::SeasonInput(const TerrainCall& call, JobObserver& observer) {
  const bool is_example = call.elevation.empty();
  std::optional<double> latitude_deg;
  std::optional<double> station_m;
  sim::Compute compute = sim::Compute::kAuto;
  try {
    stage::Table table(call.options, "");
    reading = take_reading(table);
    table.take("latitude", latitude_deg);
    table.take("station-altitude", station_m);
    table.take("degree-day-factor", season.degree_day_factor);
    table.take("temperature-lapse", season.temperature_lapse);
    table.take("precipitation-lapse", season.precipitation_lapse);
    table.take("snow-line", season.snow_line_m);
    table.take("compute", compute);
    table.take("threads", threads, 0, 1024);
    table.take("camera", camera);
    table.take("look-at", target);
    stage::take_size(table, size);
    table.finish();
  } catch (const DataError& error) {
    throw UsageError(std::string("--") + error.what());
  }
  device = sim::choose_device(compute);
  if (!is_example && call.weather.empty())
    throw UsageError("--weather is needed: a station's hourly or daily CSV");
  if (!call.weather.empty() && !station_m) throw UsageError("--station-altitude is needed, in metres");
  map = is_example ? terrain::example_mountain() : read_elevation(call.elevation, observer);
  if (is_example) map.latitude_deg = terrain::kExampleLatitudeDeg;
  if (!latitude_deg && !map.latitude_deg)
    throw FileError(call.elevation, "names no coordinate system, so --latitude is needed");
  season.latitude_deg = latitude_deg.value_or(map.latitude_deg.value_or(0));
  season.station_altitude_m = station_m.value_or(terrain::kExampleStationM);
  season.check();
  sim::require_memory(device, terrain::kBytesPerCell * static_cast<double>(map.values.total()),
                      call.elevation.string(), "make it coarser with gdalwarp -tr");
  land.cell_m = static_cast<float>(map.frame.cell_m);
  cv::flip(map.values, land.altitude_m, 0);

  const fs::path source = call.weather.empty() ? "the example's weather" : call.weather;
  station = blaming(source, [&] {
    return terrain::parse_station(call.weather.empty() ? terrain::example_winter() : read_text(source),
                                  reading);
  });
  for (const std::string& remark : station.remarks) observer.warning(source.string() + ": " + remark);
  if (!call.image.empty()) {
    constexpr double kSide = 4096;
    aerial = read_aerial_image(
        call.image, map,
        cv::Size2d(map.values.size()) * std::min(8.0, kSide / std::max(map.values.cols, map.values.rows)));
  }

  record = call.options;
  for (const char* harmless : {"compute", "threads", "dates"}) record.erase(harmless);
  record["elevation"] = hash_of_values(map.values);
  record["weather"] =
      hash_of_values(cv::Mat(station.temperature_c)) + hash_of_values(cv::Mat(station.precipitation_mm));
  if (!aerial.empty()) record["image"] = hash_of_values(aerial);
}

}  // namespace whiteout::show
