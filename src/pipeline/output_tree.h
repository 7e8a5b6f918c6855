#pragma once

#include <memory>
#include <mutex>
#include <unordered_map>

#include "dataset/dataset.h"
#include "pipeline/folder_lock.h"
#include "pipeline/manifest.h"
#include "pipeline/product.h"
#include "pipeline/run_record.h"

namespace whiteout {

// A dataset root being written. Nothing touches the disk until the first image is stored, so a run that
// yields none leaves nothing behind.
class OutputTree {
 public:
  // Throws UsageError if the folder holds other weather, or other files in the way of `images`, unless told
  // to overwrite. `images` are sorted.
  OutputTree(fs::path root, const std::vector<std::string>& images, RunRecord record, Settings settings);

  // Whether an earlier run has made this image, and the files that go with it, from the same input.
  [[nodiscard]] bool has(const fs::path& image, const std::string& input_stamp) const;

  // Safe across threads and shards. All three throw FileError, or UsageError if another run is in the way.
  void begin();
  void store(const Product& product);
  // The last shard to finish brings in the companions and tidies the manifest.
  void finish(const Dataset& dataset);

 private:
  struct Done {
    std::string input_stamp;
    std::uintmax_t bytes = 0;
    std::vector<std::string> files;
  };

  [[nodiscard]] bool holds_other_weather() const;
  void remove_earlier_images() const;

  fs::path root_;
  RunRecord record_;
  Settings settings_;
  Manifest manifest_;
  std::unordered_map<std::string, Done> done_;
  std::mutex mutex_;
  std::unique_ptr<FolderLock> lock_;  // once begun
};

// Links or copies a dataset's companions to `root`, as the settings say.
void place_companions(const Dataset& dataset, const fs::path& root, const Settings& settings);

}  // namespace whiteout
