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

// Scores by cell, as `evaluate` leaves them: those of boxes, and under their own key those of masks.
inline constexpr const char* kEvaluationFile = "whiteout/evaluation.json";
inline constexpr const char* kSegmentationKey = "segmentation";

// Changes with any of the images of a cell.
std::string cell_stamp(const fs::path& cell);

// Whether its images are the clear ones.
bool is_clear_cell(const fs::path& cell);

// Without those of images that have since been replaced, which would mislead.
Json stored_scores(const fs::path& root, const SweepIndex& index);

// Writes the index, sweep.csv and index.html, from the cells' own records and any scores.
void write_report(const fs::path& root, const SweepIndex& index);

}  // namespace whiteout
