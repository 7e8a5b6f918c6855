// A JSON file that is one long array of flat objects, read a row at a time: nuScenes' tables pass 1 GB.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "io/text/json_file.h"

namespace whiteout {

// A text; or a number, a truth value or an array of them at any depth. Empty if the row lacks the key.
struct JsonField {
  std::string text;
  std::vector<double> numbers;
};

// `use` gets each row's fields in the order of `keys`. Throws FileError.
void for_each_json_row(const fs::path& file, const std::vector<std::string_view>& keys,
                       const std::function<void(std::span<const JsonField>)>& use);

// Writes the table again, after change(a row, its place from 1).
void rewrite_json_rows(const fs::path& source, std::ostream& out,
                       const std::function<void(Json&, int)>& change);

}  // namespace whiteout
