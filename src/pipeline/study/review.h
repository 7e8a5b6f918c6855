#pragma once

#include <string>
#include <vector>

#include "io/files/file.h"

namespace whiteout {

struct Doubt {
  bool has_failed_check = false;
  double value = 0;
  std::string caption;
  fs::path image;  // within the output
};

// Of the frames of one output or cell, the most doubtful first.
std::vector<Doubt> doubts_of(const fs::path& root);

// One page with the output's most doubtful frames, the worst first. Of a sweep it shows the first cell, as
// all have one depth. Throws FileError.
std::string review_html(const fs::path& output);

}  // namespace whiteout
