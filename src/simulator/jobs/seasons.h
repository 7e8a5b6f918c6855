// The `terrain` command.
#pragma once

#include "pipeline/jobs/job.h"
#include "simulator/formats/geo_raster.h"
#include "simulator/jobs/playback.h"
#include "simulator/terrain/season.h"

namespace whiteout::jobs {

struct TerrainCall {
  fs::path elevation;  // empty for the generated example
  fs::path weather;
  fs::path image;  // may be empty
  fs::path output;
  fs::path video;                 // may be empty
  Json options = Json::object();  // the other flags, by name
  bool pictures = false;
  bool overwrite = false;
};

// All that `terrain` is given, read and checked.
struct SeasonInput {
  // Throws FileError or UsageError.
  SeasonInput(const TerrainCall& call, JobObserver& observer);

  terrain::SeasonOptions season;
  terrain::StationOptions reading;
  sim::Device device{};
  int threads = 0;
  std::array<double, 2> size{1280, 720};
  std::optional<std::array<double, 3>> camera;  // on the map
  std::optional<std::array<double, 3>> target;

  GeoRaster map;
  terrain::Land land;
  terrain::Station station;
  cv::Mat3b aerial;
  Json record;  // all that decides the results
};

// Both throw FileError or UsageError before anything is written, if the call is impossible.
// The tally counts days.
Tally run_season(const TerrainCall& call, JobObserver& observer);
std::unique_ptr<Playback> season_playback(const TerrainCall& call, JobObserver& observer);

}  // namespace whiteout::jobs
