#include "simulator/jobs/seasons.h"

#include <opencv2/imgproc.hpp>
#include <set>

#include "core/parallel.h"
#include "core/random.h"
#include "io/image/image_file.h"
#include "io/video/video_writer.h"
#include "simulator/jobs/own_folder.h"
#include "simulator/scenes/scene_config.h"
#include "simulator/scenes/scene_renderer.h"
#include "simulator/terrain/example.h"
#include "simulator/terrain/panorama.h"
#include "simulator/terrain/series.h"

namespace whiteout::jobs {
namespace {

std::vector<terrain::Day> take_days(scenes::Table& table, const std::string& key) {
  std::vector<terrain::Day> days;
  const std::string list = table.text(key);
  for (const std::string_view text : split(list, ", ")) {
    const std::optional<terrain::Day> day = terrain::parse_day(text);
    if (!day) table.refuse(key, fmt::format("takes dates as YYYY-MM-DD, not '{}'", text));
    days.push_back(*day);
  }
  return days;
}

terrain::StationOptions take_reading(scenes::Table& table) {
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
    scenes::Table table(call.options, "");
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
    scenes::take_size(table, size);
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

namespace {

constexpr double kDaysPerS = 15;

class SeasonPlayback final : public Playback {
 public:
  explicit SeasonPlayback(SeasonInput input)
      : input_(std::move(input)),
        forcing_(input_.device, input_.station, input_.season),
        panorama_(forcing_, input_.land, input_.aerial) {
    scenes::Keyframe stop = panorama_.overview();
    const cv::Point2d origin = input_.map.frame.place_of({0, input_.map.values.rows - 1.0});
    const auto on_land = [&](const std::array<double, 3>& at) {
      return Eigen::Vector3d(at[0] - origin.x, at[1] - origin.y, at[2]);
    };
    if (input_.camera) stop.position = on_land(*input_.camera);
    if (input_.target) stop.target = on_land(*input_.target);
    camera_ = scenes::looking_at(stop.position, stop.target);
  }

  [[nodiscard]] Controls first_controls() const override { return {.day = 0}; }
  void advance(Controls& controls) override { controls.day = (controls.day.value_or(0) + 1) % days(); }

  cv::Mat3b draw(const Controls& controls) override {
    day_ = controls.day.value_or(0);
    return renderer_.paint(panorama_.picture(controls.steering.applied_to(camera_),
                                             cv::Size2d(input_.size[0], input_.size[1]),
                                             terrain::Station::noon_of(day_), input_.station.day(day_)));
  }

  [[nodiscard]] std::string caption() const override { return terrain::format_day(input_.station.day(day_)); }
  [[nodiscard]] double fps() const override { return kDaysPerS; }
  [[nodiscard]] double flight_m_per_s() const override {
    return input_.map.frame.cell_m * input_.map.values.cols / 20;
  }
  [[nodiscard]] int days() const override { return input_.station.days(); }

 private:
  SeasonInput input_;
  terrain::Forcing forcing_;
  terrain::Panorama panorama_;
  scenes::SceneRenderer renderer_;
  Eigen::Isometry3d camera_;
  int day_ = 0;
};

std::string map_name(terrain::Day day) { return "swe/" + terrain::format_day(day) + ".tif"; }
std::string picture_name(terrain::Day day) { return "pictures/" + terrain::format_day(day) + ".png"; }

// Without dates, the first of each month.
std::set<terrain::Day> chosen_days(const SeasonInput& input) {
  std::set<terrain::Day> days(input.reading.dates.begin(), input.reading.dates.end());
  for (int i = 0; i < input.station.days() && input.reading.dates.empty(); ++i) {
    if (terrain::format_day(input.station.day(i)).ends_with("-01")) days.insert(input.station.day(i));
  }
  return days;
}

Tally write_season(const TerrainCall& call, const SeasonInput& input, JobObserver& observer) {
  const std::set<terrain::Day> chosen = chosen_days(input);
  std::vector<std::string> files{"series.csv", "series.svg"};
  if (call.elevation.empty()) files.insert(files.end(), {"example/mountain.tif", "example/winter.csv"});
  std::ranges::transform(chosen, std::back_inserter(files), map_name);
  if (call.pictures) std::ranges::transform(chosen, std::back_inserter(files), picture_name);
  const OwnFolder folder(call.output, "terrain", input.record, files, call.overwrite);
  for (const fs::path& source : {call.elevation, call.weather, call.image}) {
    for (const std::string& file : files) {
      if (std::error_code absent; fs::equivalent(source, folder / file, absent))
        throw FileError(source, "is an input, and would be written over");
    }
  }
  if (!call.video.empty()) VideoWriter::check(call.video, call.overwrite, input.record.dump());
  const auto show = call.pictures || !call.video.empty() ? std::make_unique<SeasonPlayback>(input) : nullptr;
  const terrain::Forcing forcing(input.device, input.station, input.season);
  terrain::Season season(forcing, input.land, input.land.cells_in(input.land.whole()));

  folder.begin();
  if (call.elevation.empty()) {
    write_geotiff(folder / files[2], input.map.values, input.map.frame);
    write_file(folder / files[3], terrain::example_winter());
  }
  VideoWriter video(call.video, {.fps = kDaysPerS}, input.record.dump());
  std::vector<terrain::DayOfSnow> series;
  Tally tally{.total = static_cast<std::size_t>(input.station.days())};
  for (int i = 0; i < input.station.days() && !observer.wants_stop(); ++i, ++tally.written) {
    const terrain::Day day = input.station.day(i);
    season.run_to(terrain::Station::noon_of(i));
    cv::Mat1f swe_mm = season.swe_mm(input.land.whole());
    series.push_back(terrain::DayOfSnow::of(day, swe_mm));
    if (chosen.contains(day)) {
      cv::flip(swe_mm, swe_mm, 0);
      write_geotiff(folder / map_name(day), swe_mm, input.map.frame);
    }
    const bool is_pictured = call.pictures && chosen.contains(day);
    cv::Mat3b image = is_pictured || !call.video.empty() ? show->draw({.day = i}) : cv::Mat3b();
    if (is_pictured) write_image(folder / picture_name(day), image);
    if (!call.video.empty()) {
      cv::putText(image, show->caption(), {image.rows / 30, image.rows / 14}, cv::FONT_HERSHEY_DUPLEX,
                  image.rows / 800.0, cv::Scalar::all(30), 1, cv::LINE_AA);
      video.add(image);
    }
    observer.progress(tally);
  }
  if (tally.written < tally.total) return tally;
  write_file(folder / files[0], terrain::series_csv(series));
  write_file(folder / files[1], terrain::series_svg(series));
  video.finish();
  return tally;
}

}  // namespace

Tally run_season(const TerrainCall& call, JobObserver& observer) {
  if (call.output.empty()) throw UsageError("say where the results go: -o FOLDER, or --window");
  const SeasonInput input(call, observer);
  Tally tally;
  with_threads(input.threads, [&] { tally = write_season(call, input, observer); });
  return tally;
}

std::unique_ptr<Playback> season_playback(const TerrainCall& call, JobObserver& observer) {
  return std::make_unique<SeasonPlayback>(SeasonInput(call, observer));
}

}  // namespace whiteout::jobs
