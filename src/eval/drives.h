#pragma once

#include <string>

#include "io/files/file.h"

namespace whiteout {

// What an image's path says of its drive, by the naming of the usual datasets. Else the path itself.
std::string drive_in_name(const fs::path& image);

}  // namespace whiteout
