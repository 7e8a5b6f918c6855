#include "core/parallel.h"

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <exception>
#include <vector>

namespace whiteout {

void parallel_for(int count, const std::function<void(int)>& work) {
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

}  // namespace whiteout
