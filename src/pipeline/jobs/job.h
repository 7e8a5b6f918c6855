#pragma once

#include <atomic>
#include <cstddef>
#include <functional>
#include <mutex>
#include <string>
#include <vector>

#include "dataset/dataset.h"
#include "io/text/json_file.h"
#include "pipeline/options/config.h"

namespace whiteout {

// The engine behind the commands: every frame of a dataset in every one of some weathers.

// Counts of output images and scans.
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
  virtual void note(const std::string& /*message*/) {}  // of something that is as it should be
  virtual void failure(const std::string& /*message*/) {}
  virtual void progress(const Tally& /*tally*/) {}
  // Once it is true, the job ends after the images under way.
  [[nodiscard]] virtual bool wants_stop() const { return false; }
};

inline Repeat repeat_on(const fs::path& input, JobObserver& observer) {
  return {input, [&observer](const std::string& message) { observer.warning(message); }};
}

// One weather and the dataset root that it is written to. The cells of a job differ in their weather alone.
struct Cell {
  fs::path root;
  Settings settings;
};

// Makes each frame's flakes from those of the frames before it.
class FlakeSupply {
 public:
  virtual ~FlakeSupply() = default;
  // The plan's images, in the order in which they must be made.
  [[nodiscard]] virtual const std::vector<std::vector<std::string>>& drives() const = 0;
  // For run.json: all else that decides the pixels.
  [[nodiscard]] virtual Json options() const = 0;
  virtual std::shared_ptr<const FlakeSource> flakes_for(const Scene& scene, const Weather& weather) = 0;
};

class CompanionSupply;
class Remarks;

struct JobPlan {
  fs::path input;
  std::vector<Cell> cells;
  std::vector<std::string> images;    // of the dataset: this shard's
  std::vector<std::string> scans;     // likewise, with --lidar-weather
  std::vector<std::string> pictured;  // those that get thumbnails
  // Called once before anything is written, and only if something will be.
  std::function<void()> begin;
  // Called once the cells are written, while no other shard does the same, and before they are synced.
  std::function<void(CompanionSupply&, Remarks&)> finish;
  int busy_shards = 1;            // those of the whole run that have any frames
  FlakeSupply* supply = nullptr;  // for a job of one cell
};

// Indices of the cells, with those side by side that can share their flakes, and among them their settled
// snow.
std::vector<std::size_t> order_by_snow(const std::vector<Cell>& cells);

// Throws UsageError if the job could not start. Writes nothing.
void check_job(const Dataset& dataset, const JobPlan& plan);

// A frame that fails is reported and skipped. Throws UsageError if the call is impossible or no frame is
// usable.
Tally run_job(const Dataset& dataset, const JobPlan& plan, JobObserver& observer);

// Keeps what it hears, for callers that have no console.
class JobLog final : public JobObserver {
 public:
  struct Entries {
    Tally tally;
    std::vector<std::string> warnings;
    std::vector<std::string> failures;
    std::vector<std::string> notes;
  };

  void warning(const std::string& message) override;
  void note(const std::string& message) override;
  void failure(const std::string& message) override;
  void progress(const Tally& tally) override;
  [[nodiscard]] bool wants_stop() const override { return wants_stop_; }

  // Both may be called while the job runs.
  void stop() { wants_stop_ = true; }
  [[nodiscard]] Entries entries() const;

 private:
  std::atomic<bool> wants_stop_ = false;
  mutable std::mutex mutex_;
  Entries entries_;
};

}  // namespace whiteout
