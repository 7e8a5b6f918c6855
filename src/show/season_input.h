#pragma once

#include "io/geo_raster.h"
#include "show/seasons.h"
#include "terrain/season.h"

namespace whiteout::show {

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

}  // namespace whiteout::show
