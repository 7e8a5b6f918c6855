#pragma once

#include "dataset/frame.h"

namespace whiteout {

// The boxes in one folder of nuScenes' tables, such as v1.0-mini.
class NuScenesBoxes {
 public:
  explicit NuScenesBoxes(const fs::path& folder);

  // An image gets the boxes of its sample that it shows, and a scan all of them. Nothing if the tables have
  // no boxes.
  void add_labels(FrameFiles& files) const;

 private:
  struct Box {
    int place = 0;
    int kind = 0;
    Eigen::Affine3f map_from_box;
    std::uint64_t track;
  };
  void read_tables();
  [[nodiscard]] std::vector<LabelledBox> objects_of(const FrameFiles& files, cv::Size image) const;

  fs::path folder_;
  std::shared_ptr<const std::vector<LabelClass>> classes_;
  std::unordered_map<std::uint64_t, std::vector<Box>> by_sample_;
  std::unordered_map<std::uint64_t, Eigen::AlignedBox3f> ways_;  // of each track
  std::string fault_;
  std::uint64_t hash_ = 0;
};

}  // namespace whiteout
