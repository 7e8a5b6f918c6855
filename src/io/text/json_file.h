#pragma once

#include <cmath>
#include <nlohmann/json.hpp>
#include <string_view>

#include "io/files/file.h"

namespace whiteout {

// Keeps its keys in the order given, which is how users will read them.
using Json = nlohmann::ordered_json;

// To four decimals, which print short.
inline double rounded(double value) { return std::round(value * 1e4) / 1e4; }

// Both throw DataError.
Json parse_json(std::string_view text);
Json parse_toml(std::string_view text);

Json read_json(const fs::path& file);

}  // namespace whiteout
