#pragma once

#include <functional>
#include <mutex>

#include "io/files/file.h"
#include "pipeline/options/settings.h"

namespace whiteout {

// Keeps runs apart in one output. The locks are the kernel's, on ranges of one file, so they end with the
// process however it ends, and hold on NFS.
class FolderLock {
 public:
  // Claims a shard of the output `root`. Throws UsageError if another run has that shard, or splits the work
  // another way.
  FolderLock(const fs::path& root, Shard shard);
  // Claims none, and serves only for `exclusively`.
  explicit FolderLock(const fs::path& root);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

  [[nodiscard]] bool has_company() const;

  // Gives up the shard. If no other is at work, runs `tidy`, which then need not be done once for each shard.
  void leave(const std::function<void()>& tidy);

  // Runs `work` while no other thread or shard does.
  void exclusively(const std::function<void()>& work);

 private:
  int descriptor_;
  off_t claim_ = 0;
  std::mutex mutex_;
};

}  // namespace whiteout
