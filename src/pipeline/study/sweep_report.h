#pragma once

#include <string>
#include <vector>

#include "io/text/json_file.h"

namespace whiteout {

inline constexpr const char* kSweepIndex = "whiteout/sweep.json";

// What the report of a sweep shows.
struct SweepIndex {
  std::vector<std::string> cells;
  std::vector<std::string> frames;  // those with thumbnails

  // Throws FileError if `root` holds no finished sweep.
  static SweepIndex read(const fs::path& root);
};

// By the names of all weather options.
Json weather_of(const fs::path& cell);

// Whether its images are the clear ones.
bool is_clear_cell(const fs::path& cell);

// Writes the index, sweep.csv, scores.csv and index.html, from the cells' own records and any scores.
void write_report(const fs::path& root, const SweepIndex& index);

}  // namespace whiteout
