// The one model of a labelled object. Each format is read into it, and exports and Python are served from it.
#pragma once

#include <Eigen/Geometry>
#include <array>
#include <optional>
#include <string>
#include <vector>

#include "io/labels/outline.h"

namespace whiteout {

// A dataset may give two classes one name. The first is its homonym 0.
struct LabelClass {
  std::string name;
  int homonym = 0;

  auto operator<=>(const LabelClass&) const = default;
};
std::vector<LabelClass> classes_named(const std::vector<std::string>& names);

// The type of a region in which objects of any class may be unlabelled.
inline constexpr const char* kDontCare = "DontCare";

// All places are in the pixels of the upright image.
struct LabelledBox {
  int line = 0;  // or its place in a table, from 1, or its id in a map of instances
  std::string type;
  int homonym = 0;
  bool is_crowd = false;  // a region in which objects of its class are unlabelled
  double truncation = 0;
  double occlusion = 0;
  cv::Rect2d box;
  double depth_m = -1;  // of its centre; negative where unknown
  double score = 0;     // of a detection
  // Its box in space: from ObjectBox's axes to those in which the dataset labels (Rig::camera_from_map).
  std::optional<Eigen::Affine3f> map_from_box;
  std::uint64_t track = 0;  // is the same for one object in all frames; 0 where unknown
  bool has_moved = false;   // in the course of its track
  Outline outline;
  std::vector<double> keypoints;  // x, y and COCO's flag for each: 0 unlabelled, 1 covered, 2 visible

  [[nodiscard]] LabelClass kind() const { return {type, homonym}; }
};

bool is_dont_care(const LabelledBox& object);
// Whether it counts neither as an object nor as background.
inline bool is_ignore_region(const LabelledBox& object) { return object.is_crowd || is_dont_care(object); }

// For the same picture at another size.
LabelledBox resized(LabelledBox object, cv::Size from, cv::Size to);

// A box as JSON has it: left, top, right, bottom.
std::array<double, 4> sides_of(const cv::Rect2d& box);
cv::Rect2d box_of(const std::array<double, 4>& sides);

// As in a visibility file. Reading throws DataError or Json::exception.
Json json_of(const LabelledBox& object);
LabelledBox labelled_box_in(const Json& json);

}  // namespace whiteout
