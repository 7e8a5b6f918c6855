#pragma once

#include <optional>

#include "io/text/json_file.h"

namespace whiteout::jobs {

// The output of a command that makes no dataset. Its record says how it was made and which files are its own.
class OwnFolder {
 public:
  // Touches nothing. Throws UsageError if `root` holds another run's output, or other files in the way,
  // unless told to overwrite, by a command that can be. `files` are relative; `options` is all that decides
  // what is in them.
  OwnFolder(const fs::path& root, std::string_view command, const Json& options,
            const std::vector<std::string>& files, std::optional<bool> may_overwrite);

  // Removes what another run has left, and writes the record.
  void begin() const;
  [[nodiscard]] fs::path operator/(const fs::path& inner) const { return root_ / inner; }

 private:
  fs::path root_;
  Json record_;
  std::vector<fs::path> stale_;
};

}  // namespace whiteout::jobs
