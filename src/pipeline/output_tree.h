#pragma once

#include <mutex>
#include <unordered_map>

#include "dataset/dataset.h"
#include "pipeline/manifest.h"
#include "pipeline/product.h"
#include "pipeline/run_record.h"

namespace whiteout {

fs::path layer_path(const fs::path& root, Layer layer, const fs::path& image);

// A dataset root being written. Nothing touches the disk until the first image is stored, so a run that
// yields none leaves nothing behind.
class OutputTree {
 public:
  // Throws UsageError if the folder holds other weather or other files in the way, unless told to overwrite.
  OutputTree(fs::path root, const Dataset& dataset, RunRecord record, const Settings& settings);

  // Whether an earlier run has made this image, and its layers, from the same input.
  [[nodiscard]] bool has(const fs::path& image, const std::string& input_stamp) const;

  // Safe across threads. Both throw WriteError.
  void store(const Product& product);
  // Brings in the companions and tidies the manifest.
  void finish();

 private:
  struct Done {
    std::string input_stamp;
    std::uintmax_t bytes = 0;
  };

  void refuse_foreign_files() const;
  void begin();
  void remove_image(const fs::path& image) const;
  void place_companion(const std::string& file) const;

  fs::path root_;
  const Dataset& dataset_;
  RunRecord record_;
  Settings settings_;
  Manifest manifest_;
  bool holds_other_weather_ = false;
  std::unordered_map<std::string, Done> done_;
  std::mutex mutex_;
  bool has_begun_ = false;
};

}  // namespace whiteout
