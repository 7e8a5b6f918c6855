#pragma once

#include <string>

#include "io/files/file.h"

namespace whiteout {

// One page with the output's most doubtful frames, the worst first. Of a sweep it shows the first cell, as
// all have one depth. Throws FileError.
std::string review_html(const fs::path& output);

}  // namespace whiteout
