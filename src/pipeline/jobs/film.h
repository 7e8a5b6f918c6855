// A run's frames as an MP4.
#pragma once

#include "io/video/video_writer.h"
#include "pipeline/jobs/recording.h"

namespace whiteout {

class Film {
 public:
  // Throws FileError if `file` cannot or may not be written. Touches nothing. `simulation` is all that
  // decides the pictures besides the settings.
  Film(fs::path file, const fs::path& input, const Settings& settings, const Json& simulation = {});

  // From the images stored under `root`, so that a resumed run has them all.
  void write_from_stored(const Dataset& dataset, const Recording& recording, const fs::path& root) const;

  // With no images in between. A frame that fails leaves no video, and throws UsageError.
  Tally render(const Dataset& dataset, const Recording& recording, JobObserver& observer) const;

 private:
  fs::path file_;
  Settings settings_;
  std::string recipe_;
};

}  // namespace whiteout
