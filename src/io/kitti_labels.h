// KITTI's object labels, and detections in the same form with a score at the end.
#pragma once

#include <opencv2/core/types.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "io/file.h"

namespace whiteout {

struct KittiObject {
  int line = 0;
  std::string type;
  double truncation = 0;
  double occlusion = 0;
  cv::Rect2d box;
  double length_m = 0;  // the longer side of its footprint
  double depth_m = 0;   // of its centre; negative where unknown
  double score = 0;
};

enum class KittiFile { kLabels, kDetections };

// Throws DataError, naming the line.
std::vector<KittiObject> parse_kitti_objects(std::string_view text, KittiFile kind);
std::vector<KittiObject> read_kitti_objects(const fs::path& file, KittiFile kind);

// `text` with these objects turned into DontCare regions, and all other lines as they are.
std::string with_dont_care(std::string_view text, const std::vector<KittiObject>& objects);

}  // namespace whiteout
