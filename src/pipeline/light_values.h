#pragma once

#include <vector>

#include "io/json_file.h"
#include "weather/lights.h"

namespace whiteout::option_values {

// A list of tables, or the same as JSON text. Throws DataError with what was expected.
void read(const Json& value, std::vector<Light>& target);
Json write(const std::vector<Light>& lights);

}  // namespace whiteout::option_values
