// An output holds Whiteout's files, which a rerun brings up to date, and users' work, which it keeps.
#pragma once

#include <mutex>
#include <unordered_map>
#include <unordered_set>

#include "pipeline/output/manifest.h"
#include "pipeline/output/progress_mark.h"

namespace whiteout {

// Unlike read_file, it takes a file of any size and content, as a copy must.
std::string read_whole(const fs::path& file);

// Whether the file is still as it was written, as far as can be told without reading every file of an output.
bool seems_intact(const fs::path& root, const ListedFile& file, const ProgressMark& progress);

// Whether what lies at `file.path` is someone's work: not what was recorded, not what is to be written now,
// and not what a crash leaves of either. `file` has no hash if nothing was recorded.
bool is_users_work(const fs::path& root, const ListedFile& file,
                   const std::function<std::string()>& new_content, const ProgressMark& progress);

// The files of an output that belong to no one image, and their list. Paths count from the root. Safe across
// threads, for different files. All throw FileError.
class Ledger {
 public:
  Ledger(fs::path root, Manifest list, bool overwrites, ProgressMark progress);

  // Null if it is not listed.
  [[nodiscard]] const Json* earlier_row(const std::string& file) const;

  // Each of these keeps the file from being cleared away. `source` is what its row is to say of its origin.
  void keep(const std::string& file);
  [[nodiscard]] bool is_current(const std::string& file, const Json& source);
  // Calls `make`, which must write the file, unless that would replace a user's work. Returns the row, or
  // null. `row` spares the reading of a file whose size and hash are known.
  Json put(const std::string& file, const Json& source, const std::function<std::string()>& content,
           const std::function<void()>& make, Json row = {});
  Json write(const std::string& file, const std::string& bytes, const Json& source = Json::object());
  // One that has just been written, if it is there.
  void adopt(const std::string& file);
  void link(const std::string& file, const fs::path& target);

  // It has become another list's.
  void forget(const std::string& file);

  // Removes the listed files that were not kept, if `is_stale` says so and nobody has changed them.
  void clear_away(const std::function<bool(const Json& row)>& is_stale);

  // Those that were not replaced, sorted.
  [[nodiscard]] std::vector<std::string> users_work() const {
    return {users_work_.begin(), users_work_.end()};
  }

 private:
  void append(const Json& row);

  fs::path root_;
  Manifest list_;
  bool overwrites_;
  ProgressMark progress_;
  std::unordered_map<std::string, Json> rows_;  // of earlier runs
  std::mutex mutex_;                            // for the list and all below
  std::unordered_set<std::string> kept_;
  std::unordered_set<std::string> forgotten_;
  std::set<std::string> users_work_;
};

}  // namespace whiteout
