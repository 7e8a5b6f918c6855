#pragma once

#include "pipeline/jobs/job.h"

namespace whiteout {

// The two cameras of a pair may be timed this far apart.
inline constexpr double kSameMomentS = 2e-3;

// Images as drives: frames in the order of time, each with all of its cameras together.
struct Recording {
  std::vector<std::vector<std::string>> drives;
  std::set<std::string> cameras;
  double fps = kDefaultFps;  // as measured, where frames follow each other

  Recording(const Dataset& dataset, std::vector<std::string> images);
};

}  // namespace whiteout
