// The `terrain` command.
#pragma once

#include "pipeline/job.h"
#include "show/show.h"

namespace whiteout::show {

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

// Both throw FileError or UsageError before anything is written, if the call is impossible.
// The tally counts days.
Tally run_season(const TerrainCall& call, JobObserver& observer);
std::unique_ptr<Show> season_show(const TerrainCall& call, JobObserver& observer);

}  // namespace whiteout::show
