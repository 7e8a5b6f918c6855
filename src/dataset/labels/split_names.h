#pragma once

#include <array>
#include <optional>

#include "io/files/file.h"

namespace whiteout {

enum class Split { kTrain, kVal, kTest };
constexpr auto names_of(Split /*tag*/) { return std::array{"train", "val", "test"}; }

// Of a name that is a split's and no more, but for a year: "valid" and "val2017", but not "valencia".
std::optional<Split> split_named(std::string_view name);

// By the innermost folder whose name is or ends in a split's, as "VisDrone2019-DET-train" does.
std::optional<Split> split_of_folder(const fs::path& folder);

// By a word of a label file's name, as in "instances_val2017.json", else by its folder.
std::optional<Split> split_of_table(const fs::path& file);

}  // namespace whiteout
