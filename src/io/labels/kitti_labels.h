// KITTI's object labels, and detections in the same form with a score at the end.
#pragma once

#include <array>
#include <opencv2/core/matx.hpp>
#include <opencv2/core/types.hpp>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "io/files/file.h"

namespace whiteout {

// Labels of other formats are read into this too.
struct LabelledBox {
  int line = 0;  // or its place in a table, from 1
  std::string type;
  double truncation = 0;
  double occlusion = 0;
  cv::Rect2d box;
  double length_m = 0;  // the longer side of its footprint
  double depth_m = 0;   // of its centre; negative where unknown
  double score = 0;
  cv::Vec3d size_m;  // length, width, height
  cv::Vec3d foot_m;  // the middle of its underside, in the reference camera's axes
  double rotation_rad = 0;
};

bool is_dont_care(const LabelledBox& object);

// A box as JSON has it: left, top, right, bottom.
std::array<double, 4> sides_of(const cv::Rect2d& box);
cv::Rect2d box_of(const std::array<double, 4>& sides);

enum class KittiFile { kLabels, kDetections };

// Throws DataError, naming the line.
std::vector<LabelledBox> parse_kitti_objects(std::string_view text, KittiFile kind);
std::vector<LabelledBox> read_kitti_objects(const fs::path& file, KittiFile kind);

// One frame's objects from a tracking sequence's labels, whose lines begin with a frame and a track.
std::vector<LabelledBox> parse_kitti_tracks(std::string_view text, int frame);

// `text` with these objects turned into DontCare regions. All such regions come last, as in KITTI's own
// files: OpenPCDet and its kin take the first lines to be the objects.
std::string with_dont_care(std::string_view text, const std::vector<LabelledBox>& objects);

// The same for a tracking sequence, by the numbers of its lines.
std::string tracks_with_dont_care(std::string_view text, const std::set<int>& lines);

}  // namespace whiteout
