#pragma once

#include <functional>

namespace whiteout {

// Calls work(0) .. work(count - 1) on the threads of the current arena. The split into items is the
// caller's, so results never depend on the number of threads.
void parallel_for(int count, const std::function<void(int)>& work);

// The same over rows, in bands: work(first_row, end_row).
void parallel_rows(int rows, const std::function<void(int, int)>& work);

// Runs all the tasks, at once where threads are free. Of those that throw, the first in the list is heard.
void side_by_side(std::initializer_list<std::function<void()>> tasks);

}  // namespace whiteout
