// From options whose weather values may be lists, to the cells of a sweep.
#pragma once

#include <string>
#include <vector>

#include "io/text/json_file.h"
#include "pipeline/options/settings.h"

namespace whiteout {

// The key of a config's list of cells: tables of weather options, each with an optional "name".
inline constexpr const char* kCellsKey = "cells";

struct GridCell {
  std::string name;  // of its folder
  Settings settings;
  bool has_preset = false;
};

// The product of all lists, for each listed cell, and each of those --copies times with the next seed.
// Throws UsageError for an empty or oversized grid.
std::vector<GridCell> expand_grid(const Json& values);

}  // namespace whiteout
