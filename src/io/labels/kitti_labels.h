// KITTI's object labels, and detections in the same form with a score at the end.
#pragma once

#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "io/labels/labelled_box.h"

namespace whiteout {

enum class KittiFile { kLabels, kDetections };

// Throws DataError, naming the line.
std::vector<LabelledBox> parse_kitti_objects(std::string_view text, KittiFile kind);
std::vector<LabelledBox> read_kitti_objects(const fs::path& file, KittiFile kind);

// One frame's objects from a tracking sequence's labels, whose lines begin with a frame and a track.
std::vector<LabelledBox> parse_kitti_tracks(std::string_view text, int frame);

// `text` with the objects on these lines turned into DontCare regions. All such regions come last, as in
// KITTI's own files: OpenPCDet and its kin take the first lines to be the objects.
std::string with_dont_care(std::string_view text, const std::set<int>& lines);

// The same for a tracking sequence.
std::string tracks_with_dont_care(std::string_view text, const std::set<int>& lines);

}  // namespace whiteout
