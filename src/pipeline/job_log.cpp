#include "pipeline/job_log.h"

#include "io/text.h"

namespace whiteout {

void JobLog::warning(const std::string& message) {
  const std::scoped_lock lock(mutex_);
  entries_.warnings.push_back(to_utf8(message));
}

void JobLog::failure(const std::string& message) {
  const std::scoped_lock lock(mutex_);
  entries_.failures.push_back(to_utf8(message));
}

void JobLog::progress(const Tally& tally) {
  const std::scoped_lock lock(mutex_);
  entries_.tally = tally;
}

JobLog::Entries JobLog::entries() const {
  const std::scoped_lock lock(mutex_);
  return entries_;
}

}  // namespace whiteout
