#include "core/parallel.h"

#include <sys/resource.h>
#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <fstream>
#include <mutex>
#include <opencv2/core/parallel/parallel_backend.hpp>
#include <opencv2/core/utility.hpp>
#include <vector>

namespace whiteout {
namespace {

std::atomic<bool> has_threads = true;

// Runs OpenCV's loops as ours run.
class OwnThreads final : public cv::parallel::ParallelForAPI {
 public:
  void parallel_for(int tasks, FN_parallel_for_body_cb_t body, void* data) override {
    const std::int64_t parts = std::min(tasks, getNumThreads());
    whiteout::parallel_for(static_cast<int>(parts), [&](int part) {
      body(static_cast<int>(tasks * std::int64_t{part} / parts),
           static_cast<int>(tasks * (std::int64_t{part} + 1) / parts), data);
    });
  }
  [[nodiscard]] int getThreadNum() const override {
    return has_threads ? std::max(0, tbb::this_task_arena::current_thread_index()) : 0;
  }
  [[nodiscard]] int getNumThreads() const override {
    return has_threads ? tbb::this_task_arena::max_concurrency() : 1;
  }
  int setNumThreads(int /*threads*/) override { return getNumThreads(); }
  [[nodiscard]] const char* getName() const override { return "whiteout"; }
};

void take_over_opencv_threads() {
  static std::once_flag once;
  std::call_once(once, [] { cv::parallel::setParallelForBackend(std::make_shared<OwnThreads>(), false); });
}

// TBB aborts if it cannot start a thread, so under `ulimit -v` or `-d` it must not be asked for too many.
int affordable_threads() {
  constexpr rlim_t kBytesEach = 320 << 20;  // a stack, an arena of malloc's, and a large frame
  rlim_t mapped = 0;
  rlim_t data = 0;
  rlim_t other = 0;
  std::ifstream("/proc/self/statm") >> mapped >> other >> other >> other >> other >> data;
  rlim_t threads = std::numeric_limits<int>::max();
  for (const auto& [resource, pages] : {std::pair(RLIMIT_AS, mapped), std::pair(RLIMIT_DATA, data)}) {
    const rlim_t used = pages * sysconf(_SC_PAGESIZE);
    if (rlimit limit{}; getrlimit(resource, &limit) == 0)
      threads = std::min(threads, (std::max(limit.rlim_cur, used) - used) / kBytesEach);
  }
  return std::max(1, static_cast<int>(threads));
}

}  // namespace

int limit_threads_to_memory() {
  // TBB's limits reach OpenCV only if it is built on TBB.
  static const bool is_on_tbb = cv::getBuildInformation().find(" TBB (ver") != std::string::npos;
  if (!is_on_tbb) take_over_opencv_threads();
  static const int most = affordable_threads();
  static const auto limit =
      most < 1024 ? std::make_unique<tbb::global_control>(tbb::global_control::max_allowed_parallelism, most)
                  : nullptr;
  return most;
}

void parallel_for(int count, const std::function<void(int)>& work) {
  if (!has_threads) {
    for (int i = 0; i < count; ++i) work(i);
    return;
  }
  // Without isolation a waiting thread would start another whole frame, and hold two in memory.
  tbb::this_task_arena::isolate([&] { tbb::parallel_for(0, count, work); });
}

void parallel_rows(int rows, const std::function<void(int, int)>& work) {
  constexpr int kBand = 32;
  parallel_for((rows + kBand - 1) / kBand,
               [&](int band) { work(band * kBand, std::min(rows, (band + 1) * kBand)); });
}

void side_by_side(std::initializer_list<std::function<void()>> tasks) {
  std::vector<std::exception_ptr> errors(tasks.size());
  parallel_for(static_cast<int>(tasks.size()), [&](int i) {
    try {
      std::data(tasks)[i]();
    } catch (...) {
      errors[i] = std::current_exception();
    }
  });
  for (const std::exception_ptr& error : errors) {
    if (error) std::rethrow_exception(error);
  }
}

void parallel_stream(const std::function<bool(std::size_t)>& goes_on,
                     const std::function<void(std::size_t)>& work) {
  std::size_t next = 0;
  if (!has_threads) {
    while (goes_on(next)) work(next++);
    return;
  }
  const auto take = [&](tbb::flow_control& flow) {
    if (!goes_on(next)) flow.stop();
    return next++;
  };
  tbb::parallel_pipeline(tbb::this_task_arena::max_concurrency(),
                         tbb::make_filter<void, std::size_t>(tbb::filter_mode::serial_in_order, take) &
                             tbb::make_filter<std::size_t, void>(tbb::filter_mode::parallel, work));
}

int core_count() { return has_threads ? tbb::info::default_concurrency() : 1; }

void with_threads(int threads, const std::function<void()>& work) {
  if (has_threads) {
    const int most = limit_threads_to_memory();
    if (threads > most || (threads == 0 && most < core_count())) threads = most;
  }
  if (!has_threads || threads == 0) {
    work();
    return;
  }
  // OpenCV has an arena of its own, which only the global limit reaches.
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, threads);
  tbb::task_arena(threads).execute(work);
}

void give_up_threads() {
  if (has_threads.exchange(false)) take_over_opencv_threads();
}

}  // namespace whiteout
