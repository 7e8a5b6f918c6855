#pragma once

#include <string>
#include <vector>

#include "core/version.h"
#include "io/json_file.h"
#include "pipeline/settings.h"

namespace whiteout {

// run.json: how an output was made.
struct RunRecord {
  int model_version = kModelVersion;
  std::string input;
  Json options;

  static RunRecord of(const fs::path& input, const Settings& settings);
  // Throws DataError, also for a record of a later format.
  static RunRecord from_json(const Json& json);
  [[nodiscard]] Json to_json() const;

  // The ways in which this run's pixels would differ from those of `earlier`, in words.
  [[nodiscard]] std::vector<std::string> pixel_differences(const RunRecord& earlier) const;
};

}  // namespace whiteout
