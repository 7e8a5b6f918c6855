// A segmentation network's classes, as the Cityscapes ids in which the rest of the program thinks.
#pragma once

#include <opencv2/core/mat.hpp>
#include <string>
#include <vector>

#include "io/files/file.h"

namespace whiteout {

class SemanticIds {
 public:
  // "cityscapes", "cityscapes-train", "ade20k", or a JSON file of names by id. If it is empty: the classes
  // that `whiteout-predict` has recorded with the maps, else Cityscapes'. Throws UsageError.
  SemanticIds(const std::string& scheme, const fs::path& maps);

  // The file that they were read from, if any.
  [[nodiscard]] const fs::path& file() const { return file_; }

  // For each pixel of the map. Throws DataError, also if the map plainly has other ids.
  [[nodiscard]] cv::Mat1b translate(const cv::Mat& map) const;

 private:
  std::vector<uchar> table_;
  fs::path file_;
  bool is_assumed_ = false;
};

}  // namespace whiteout
