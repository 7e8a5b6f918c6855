#pragma once

#include <string>
#include <vector>

#include "io/files/file.h"

namespace whiteout {

// Where the tool keeps its own files in an output, and the file that marks a folder as one.
inline constexpr const char* kBookkeepingFolder = "whiteout";
inline constexpr const char* kRunRecord = "whiteout/run.json";
inline constexpr const char* kLockFile = "whiteout/lock";
inline constexpr const char* kExportFolder = "whiteout/export";
// The labels as they were, under their paths in the output, where it has changed them for training.
inline constexpr const char* kTruthFolder = "whiteout/truth";

enum class Outputs { kSkip, kEnter };

// Every file below `root`, as sorted relative paths, following links. Left out are hidden files, desktop
// litter, this tool's own files and, unless told to enter them, its outputs further down. Throws FileError.
std::vector<std::string> list_files(const fs::path& root, Outputs outputs = Outputs::kSkip);

}  // namespace whiteout
