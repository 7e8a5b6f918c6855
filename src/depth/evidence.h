#pragma once

#include <optional>
#include <string>

#include "dataset/frame.h"
#include "depth/ground.h"
#include "depth/match_doubts.h"
#include "depth/returns.h"

namespace whiteout {

// All that a frame's sensors say, on the grid. A cue is empty where the frame has none of its kind.
struct Evidence {
  Returns returns;         // of a lidar
  Cue ranged;              // by lidar or a map: sure that there is a surface, even where the image is blank
  Cue matched;             // by stereo: sure only where there is texture
  cv::Mat1b has_match;     // before any doubt
  MatchGeometry geometry;  // of those matches
  Cue fused;
  std::optional<Plane> ground;
  Plane horizon;        // the ground, else a level one
  cv::Mat1b class_ids;  // Cityscapes'; may be empty

  std::string source;
  double measured_share = 0;
  bool approximate = false;
  bool is_assumed = false;  // `matched` is a street of the usual shape, and says nothing of this one
};

// Throws FileError if the cues hold nothing to go on.
Evidence gather_evidence(const Frame& frame, const cv::Mat3b& image, const Grid& grid);

}  // namespace whiteout
