#pragma once

#include "pipeline/jobs/job.h"
#include "simulator/jobs/playback.h"
#include "simulator/physics/simulation.h"

namespace whiteout::jobs {

struct SequenceOptions {
  sim::SimOptions simulation{.particles = 1'000'000};

  // From a table such as run.json's "simulation". Throws UsageError.
  static SequenceOptions from(const Json& values);
  [[nodiscard]] Json to_json() const;
};

struct SequenceCall {
  fs::path input;
  fs::path output;
  fs::path video;  // may be empty
  Settings settings;
  SequenceOptions options;
};

// As `augment`, with flakes that the wind carries round what the frames show. Errors are as for run_job.
Tally sequence(const SequenceCall& call, JobObserver& observer);

std::unique_ptr<Playback> drive_playback(const SequenceCall& call, JobObserver& observer);

}  // namespace whiteout::jobs
