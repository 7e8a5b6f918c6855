#pragma once

#include <string>
#include <vector>

#include "core/version.h"
#include "io/text/json_file.h"
#include "pipeline/options/settings.h"

namespace whiteout {

// run.json: how an output was made. It is meant to be committed, so the file has only the input's name, and
// its paths count from the input or the output. Here they are all absolute; read() and write() convert them.
struct RunRecord {
  int format_version = kRunFormatVersion;  // of the file that was read
  int model_version = kModelVersion;
  std::string input;
  Json options;
  bool is_sweep = false;  // the folder holds cells, each with a record of its own
  Json simulation;        // the options of `sequence`; null for other commands

  static RunRecord of(const fs::path& input, const Settings& settings);
  // `values` are the options as given, with their lists; `shared` is any of its cells.
  static RunRecord of_sweep(const fs::path& input, const Settings& shared, const Json& values);
  // Of any format. `input` is where the run's input lies now; only the options that are paths need it.
  static RunRecord read(const fs::path& file, const fs::path& input = {});
  void write(const fs::path& file) const;
  // Throws DataError, also for a record of a later format.
  static RunRecord from_json(const Json& json);
  [[nodiscard]] Json to_json() const;

  // The ways in which this run's pixels would differ from those of `earlier`, in words.
  [[nodiscard]] std::vector<std::string> pixel_differences(const RunRecord& earlier) const;
};

}  // namespace whiteout
