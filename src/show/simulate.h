#pragma once

#include "pipeline/job.h"
#include "show/show.h"
#include "stage/stage.h"

namespace whiteout::show {

struct SimulateCall {
  fs::path scene;                 // a file, or the name of a built-in one
  Json changes = Json::object();  // laid over its tables
  fs::path output;                // either may be empty
  fs::path video;
  std::optional<int> frames;
  stage::View view = stage::View::kPicture;
  std::optional<double> cut_height_m;
  bool overwrite = false;
};

// Both throw FileError or UsageError before anything is written, if the call is impossible.
Tally simulate(const SimulateCall& call, JobObserver& observer);
std::unique_ptr<Show> scene_show(const SimulateCall& call);

}  // namespace whiteout::show
