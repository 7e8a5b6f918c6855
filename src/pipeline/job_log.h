#pragma once

#include <atomic>
#include <mutex>

#include "pipeline/job.h"

namespace whiteout {

// Keeps what it hears, for callers that have no console.
class JobLog final : public JobObserver {
 public:
  struct Entries {
    Tally tally;
    std::vector<std::string> warnings;
    std::vector<std::string> failures;
  };

  void warning(const std::string& message) override;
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
