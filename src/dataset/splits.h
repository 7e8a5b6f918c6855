#pragma once

#include "dataset/dataset.h"
#include "io/text/frame_list.h"

namespace whiteout {

// Which of its dataset's own splits an image is in. What the dataset states wins over what its folders are
// called.
class SplitFinder {
 public:
  // It refers to `dataset`. Throws FileError.
  explicit SplitFinder(const Dataset& dataset);

  // Empty if it is in none. It is in two only where the dataset says so.
  [[nodiscard]] std::set<Split> of(const FrameFiles& image, const LabelSetName& labels);

 private:
  void add_list(Split split, const fs::path& file);

  const Dataset& dataset_;
  fs::path root_;
  std::vector<std::pair<Split, fs::path>> folders_;
  std::vector<std::pair<Split, FrameList>> lists_;
};

}  // namespace whiteout
