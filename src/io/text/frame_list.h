#pragma once

#include <map>
#include <string>
#include <unordered_set>
#include <vector>

#include "io/files/file.h"

namespace whiteout {

// A file of one frame a line, as in KITTI's ImageSets. A line is a stem, a file name, or the end of a path.
class FrameList {
 public:
  // Throws FileError, also for a list with no frames.
  explicit FrameList(const fs::path& file);

  // Whether the list names this file. With `needs_folder`, a line that gives only the stem does not count.
  bool tick_off(const fs::path& file, bool needs_folder = false);
  // Whether a line ends in this path, as in a list that was made where the dataset once lay.
  [[nodiscard]] bool has_ending(const fs::path& relative) const;
  [[nodiscard]] std::vector<std::string> unticked() const;

 private:
  struct Entry {
    std::string line;
    bool is_ticked = false;
  };
  std::map<std::string, Entry> entries_;  // by folder and frame
  std::unordered_set<std::string> ends_;  // of those keys
};

}  // namespace whiteout
