#pragma once

#include <pthread.h>

#include <memory>
#include <mutex>
#include <shared_mutex>

#include "core/parallel.h"

namespace whiteout {

// PyTorch forks its workers from a process whose other threads may be rendering. A child made just then could
// inherit a half-built table, and wait for ever for the thread that was building it.
class ForkGate {
 public:
  static void install() {
    pthread_atfork(
        [] {
          turnstile.lock();  // or a stream of calls could keep the fork waiting
          calls.lock();
        },
        [] {
          calls.unlock();
          turnstile.unlock();
        },
        [] {
          std::construct_at(&calls);
          std::construct_at(&turnstile);
          give_up_threads();
        });
  }

  // No fork happens while the result lives. Its holder must not wait for the GIL.
  [[nodiscard]] static std::shared_lock<std::shared_mutex> pass() {
    const std::scoped_lock turn(turnstile);
    return std::shared_lock(calls);
  }

 private:
  static inline std::mutex turnstile;
  static inline std::shared_mutex calls;
};

}  // namespace whiteout
