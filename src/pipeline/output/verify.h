#pragma once

#include <string>
#include <vector>

#include "io/files/file.h"

namespace whiteout {

struct Verification {
  struct Fault {
    std::string path;    // from the output's root
    std::string status;  // missing, changed, dangling, unlisted, doubtful, outdated or unfinished
  };
  std::size_t files = 0;
  std::vector<Fault> faults;
};

// Holds every file of an output, or of all cells of a sweep, against the hash that was recorded for it. With
// `marks_for_redo`, the command that made the output will make the bad ones again. Throws UsageError or
// FileError.
Verification verify(const fs::path& output, bool marks_for_redo);

}  // namespace whiteout
