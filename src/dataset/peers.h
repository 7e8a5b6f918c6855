#pragma once

#include <array>
#include <functional>
#include <mutex>
#include <optional>
#include <vector>

#include "dataset/frame.h"

namespace whiteout {

// The images of one folder were written by one tool, so a sample of them can settle what one frame leaves
// open. The sample is the same whichever frames are selected. Safe across threads.
class Peers {
 public:
  static constexpr std::size_t kSampleSize = 15;
  enum class Question {
    kLeaveTopBitsUnused,
    kHaveOtherRayConvention,
    kLackGround,
    kHaveMatchingScans,
    kHaveOtherScans
  };
  using Decide = std::function<bool(const std::vector<FrameFiles>& sample, const InputOptions& options)>;

  // It refers to `options`.
  Peers(std::function<std::vector<FrameFiles>()> sample, const InputOptions& options)
      : sample_(std::move(sample)), options_(options) {}

  // The first answer to a question is kept.
  bool ask(Question question, const Decide& decide) {
    std::optional<bool>& answer = answers_.at(static_cast<std::size_t>(question));
    if (const std::scoped_lock lock(mutex_); answer) return *answer;
    const bool decided = decide(sample_(), options_);  // unlocked, as it may wait for other threads' work
    const std::scoped_lock lock(mutex_);
    return answer.emplace(decided);
  }

 private:
  std::function<std::vector<FrameFiles>()> sample_;
  const InputOptions& options_;
  std::mutex mutex_;
  std::array<std::optional<bool>, 5> answers_;
};

// Nothing for a frame that has no folder, as one made of arrays.
inline std::optional<bool> ask_peers(const FrameFiles& files, Peers::Question question,
                                     const Peers::Decide& decide) {
  const std::shared_ptr<Peers> peers = files.peers.lock();
  return peers ? std::optional(peers->ask(question, decide)) : std::nullopt;
}

}  // namespace whiteout
