#pragma once

#include <cmath>
#include <functional>
#include <nlohmann/json.hpp>
#include <string_view>

#include "io/files/file.h"

namespace whiteout {

// Keeps its keys in the order given, which is how users will read them.
using Json = nlohmann::ordered_json;

// To four decimals, which print short.
inline double rounded(double value) { return std::round(value * 1e4) / 1e4; }

// Copying and printing a value recurse, so no reader takes more levels.
inline constexpr int kDeepestJson = 64;

// Gets each item of a long list as soon as it is whole: of the file's own list, or of the one under the key
// `table` of its own object. An item for which it returns true is left out of the result, and so takes no
// memory.
using TakeRow = std::function<bool(const std::string& table, Json& row)>;

// All three throw DataError.
Json parse_json(std::string_view text, const TakeRow& take = {});
Json parse_json(std::istream& stream, const TakeRow& take);
Json parse_toml(std::string_view text);

Json read_json(const fs::path& file);

}  // namespace whiteout
