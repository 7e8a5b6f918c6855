#include "core/parallel.h"

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>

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

}  // namespace whiteout
