#pragma once

#include "dataset/labels/split_names.h"
#include "dataset/layouts/layout.h"
#include "io/labels/yolo_labels.h"

namespace whiteout {

// YOLO's label files, and the data.yaml files and lists of names that describe them. Safe across threads.
class YoloSets {
 public:
  // `companions` are relative to `root`. It refers to `index`.
  YoloSets(const fs::path& root, const std::vector<std::string>& companions, const FolderIndex& index);

  // The source refers to this object.
  void add_labels(FrameFiles& files) const;

  // The folders and the lists of images that the descriptions give for each split, where those are to be
  // found.
  [[nodiscard]] std::vector<std::pair<Split, fs::path>> splits() const;

 private:
  struct Description {
    fs::path file;
    YoloDataset dataset;
    std::shared_ptr<const std::vector<LabelClass>> classes;
    std::vector<std::pair<Split, fs::path>> splits;
    std::uint64_t hash = 0;
    std::string fault;
  };
  // What holds for all images of one folder.
  struct Folder {
    fs::path labels;  // empty if there is no such folder of text files
    Description description;
  };

  [[nodiscard]] std::optional<Description> read_description(const fs::path& file) const;
  [[nodiscard]] Description description_of(const fs::path& images, const fs::path& labels) const;
  [[nodiscard]] const Folder& folder_of(const fs::path& images) const;

  fs::path root_;
  const FolderIndex& index_;
  std::vector<Description> descriptions_;
  mutable std::mutex mutex_;
  mutable std::map<fs::path, Folder> folders_;
};

}  // namespace whiteout
