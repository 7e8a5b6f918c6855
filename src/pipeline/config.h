#pragma once

#include "io/json_file.h"

namespace whiteout {

// The options in a TOML config or a run.json, under their flags' names. Paths in it count from its folder.
// Throws FileError.
Json read_config(const fs::path& file);

}  // namespace whiteout
