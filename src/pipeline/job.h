// The engine behind the commands: every frame of a dataset in every one of some weathers.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string>

#include "dataset/dataset.h"
#include "pipeline/settings.h"

namespace whiteout {

// Counts of output images.
struct Tally {
  std::size_t total = 0;
  std::size_t written = 0;
  std::size_t kept = 0;  // from an earlier run
  std::size_t failed = 0;

  [[nodiscard]] std::size_t handled() const { return written + kept + failed; }
};

// Hears how a job goes. Calls come from any thread, one at a time.
class JobObserver {
 public:
  virtual ~JobObserver() = default;
  virtual void warning(const std::string& /*message*/) {}
  virtual void failure(const std::string& /*message*/) {}
  virtual void progress(const Tally& /*tally*/) {}
};

// One weather and the dataset root that it is written to. The cells of a job differ in their weather alone.
struct Cell {
  fs::path root;
  Settings settings;
};

// A frame that fails is reported and skipped. Throws UsageError, with nothing written, if the call is
// impossible or no frame is usable.
Tally run_job(const fs::path& input, const Dataset& dataset, std::span<const Cell> cells,
              JobObserver& observer);

// Runs `work` with this many threads, or all cores for 0.
void with_threads(int threads, const std::function<void()>& work);

}  // namespace whiteout
