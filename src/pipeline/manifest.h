// manifest.jsonl: one row for each image. Rows are appended as images are finished, so a run that is killed
// leaves a true list; of several rows for one path the last counts.
#pragma once

#include <functional>

#include "io/json_file.h"
#include "io/walk.h"

namespace whiteout {

// A row names its image in "path". JSON is UTF-8, so a name in another encoding has its bytes in
// "path_bytes".
Json row_for(const fs::path& image);
fs::path path_of(const Json& row);
// The other files that were written with it.
std::vector<std::string> files_of(const Json& row);

class Manifest {
 public:
  explicit Manifest(const fs::path& root)
      : root_(root), file_(root / kBookkeepingFolder / "manifest.jsonl") {}

  [[nodiscard]] const fs::path& file() const { return file_; }

  // In the file's order. Lines that a crash has cut short are passed over.
  void for_each_row(const std::function<void(const Json& row)>& use) const;

  // The caller keeps these from running at the same time. Both throw FileError.
  void append(const Json& row) const;
  // Leaves one row for each image that still exists, sorted by path.
  void compact() const;

 private:
  fs::path root_;
  fs::path file_;
};

}  // namespace whiteout
