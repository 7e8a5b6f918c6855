// A list, a config or a label may name the input's images by a path that still leads there from the output.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "dataset/dataset.h"

namespace whiteout {

// Safe across threads.
class CompanionTexts {
 public:
  explicit CompanionTexts(const Dataset& dataset);

  // The text of the companion `file` as the output needs it: every path that leads into the input is made
  // relative, and so leads to the output's own file, and embedded pictures are gone. Nothing if it needs no
  // change. `lost_a_split` is set if one of a data.yaml lies outside the input. Throws DataError.
  [[nodiscard]] std::optional<std::string> for_output(const fs::path& file, std::string_view text,
                                                      bool* lost_a_split = nullptr) const;

 private:
  // Where it lies in the input, if a reader in any working folder could get there by it.
  [[nodiscard]] std::optional<fs::path> locate(const fs::path& path, const fs::path& own_folder) const;
  [[nodiscard]] std::optional<std::string> place_of_split(const fs::path& base, const fs::path& place,
                                                          const fs::path& own_folder) const;
  [[nodiscard]] std::optional<fs::path> folder_of_twin(const fs::path& file) const;
  [[nodiscard]] std::string with_paths_relative(std::string_view given, const fs::path& own_folder,
                                                bool counts_from_own_folder) const;

  fs::path root_;
  fs::path real_root_;
  std::map<fs::path, fs::path> linked_folders_;  // those of the input, by where they really are
};

}  // namespace whiteout
