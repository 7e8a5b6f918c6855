#pragma once

#include "dataset/frame.h"
#include "io/labels/coco_labels.h"

namespace whiteout {

// All COCO files of a dataset, and which of its images each one labels.
class CocoSets {
 public:
  // `images` and `companions` are relative to `root`.
  CocoSets(const fs::path& root, const std::vector<std::string>& images,
           const std::vector<std::string>& companions);

  // The sources refer to this object.
  void add_labels(FrameFiles& files) const;
  // Of the files that are COCO's, but cannot be read.
  [[nodiscard]] const std::vector<std::string>& faults() const { return faults_; }

 private:
  struct Table {
    std::string file;
    CocoLabels labels;
    std::shared_ptr<const std::vector<LabelClass>> classes;
    std::uint64_t hash = 0;
  };
  struct Entry {
    const Table* table = nullptr;
    const CocoLabels::Image* image = nullptr;
    std::string rival;  // another image that its name fits as well
  };

  fs::path root_;
  std::vector<Table> tables_;
  std::unordered_map<std::string, std::vector<Entry>> entries_;  // by image
  std::vector<std::string> faults_;
};

}  // namespace whiteout
