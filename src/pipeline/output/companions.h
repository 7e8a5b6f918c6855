// Labels, calibration and all else that goes along with the images, so that an output is a whole dataset. A
// file goes along only if its kind shows that it is true of the output, and cannot lead back to the input.
#pragma once

#include <functional>
#include <memory>

#include "dataset/dataset.h"
#include "pipeline/options/settings.h"
#include "pipeline/output/companion_text.h"
#include "pipeline/output/ledger.h"
#include "pipeline/output/remarks.h"

namespace whiteout {

inline constexpr const char* kKeptAsUsersWork =
    "differs from what Whiteout would write, and is kept as your own work; delete it to have it made again";

// An output, as it is once its images are written.
struct Destination {
  fs::path root;
  Settings settings;
  ProgressMark progress;
  std::string input_id;
  std::function<bool(const std::string& image)> has_image;
  std::vector<std::string> orphans;  // its images whose source has left the input
  std::set<std::string> guest_ids;   // of the other inputs that it has images of
};

// Serves all outputs of a job, which share one copy of each file by hard links.
class CompanionSupply {
 public:
  explicit CompanionSupply(const Dataset& dataset) : dataset_(dataset) {}

  // Brings those that are true of the output, and removes those of earlier runs that no longer are. Throws
  // FileError.
  void place(const Destination& output, Remarks& remarks);

 private:
  class Placing;
  struct SharedCopy {
    fs::path root;
    Json row;
    bool is_checked = false;  // against its hash
  };

  const Dataset& dataset_;
  // These are made on first need, which a shard may never have.
  std::vector<FileKind> kinds_;
  std::unique_ptr<CompanionTexts> texts_;
  std::unique_ptr<MaskJudge> judge_;
  std::vector<SharedCopy> shared_;  // for each companion
};

// The first file of the dataset that would replace another dataset's in `root`, with other content; empty if
// there is none. `is_others` speaks of the rows of the list of copies.
std::string first_clashing_companion(const Dataset& dataset, const fs::path& root,
                                     const std::function<bool(const Json& row)>& is_others);

}  // namespace whiteout
