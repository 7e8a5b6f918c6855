#pragma once

#include <optional>
#include <set>

#include "io/files/file.h"
#include "pipeline/options/settings.h"

namespace whiteout {

// whiteout/unfinished.json lies in an output from the first write of a run until all its shards have ended
// and synced. So a run that is killed, or loses power, leaves it behind. It needs no sync of its own: a
// journal makes its name last before those of later files, and without its content it stands for every shard
// and file.
class ProgressMark {
 public:
  // As the output has it now.
  explicit ProgressMark(const fs::path& root);

  [[nodiscard]] bool is_unfinished() const { return since_.has_value(); }
  // Whether an unfinished run may have written it, so that its size is no proof of its content.
  [[nodiscard]] bool may_be_unsynced(const fs::path& file) const;

  // The caller keeps these from running at the same time. `busy_shards` is the number of those that have any
  // frames; in an output that is not `new`, the others have done their part before. Both throw FileError.
  static void begin(const fs::path& root, Shard shard, int busy_shards, bool is_new);
  static void end(const fs::path& root, Shard shard);

  static constexpr const char* kFile = "whiteout/unfinished.json";

 private:
  void write(const fs::path& root) const;

  std::optional<fs::file_time_type> since_;
  int shard_count_ = 0;
  std::set<int> shards_left_;
};

}  // namespace whiteout
