// Whether a scan shows what its image shows. Two signs are weighed against chance, along the rings and across
// them: that the image changes where the range jumps, and that it gets brighter where the intensity does.
#pragma once

#include "dataset/frame.h"
#include "scene/grid.h"

namespace whiteout {

class ScanMatch {
 public:
  // The frame must have a scan and its transform. It refers to `grid`.
  ScanMatch(const Frame& frame, const Grid& grid);

  // False for a dark image or a sparse scan, which match poorly even when right.
  [[nodiscard]] bool can_tell() const { return can_tell_; }

  // In standard deviations of chance: about 0 for another frame's scan, and mostly 3 to 10 for KITTI's own.
  [[nodiscard]] double score() const { return score_at({}); }
  // The best within half a degree, as calibrations are off by that much.
  [[nodiscard]] double best_score_near() const;

  struct Shift {
    cv::Point pixels;
    double score = 0;
  };
  // The shift of the scan along the columns or the rows at which it fits best.
  [[nodiscard]] Shift best_shift() const;

 private:
  // Two neighbouring returns, by their cells.
  struct Pair {
    cv::Point a;
    cv::Point b;
    float weight = 0;  // their difference in the root of the intensity
  };
  struct Pairs {
    std::vector<Pair> jumps;
    std::vector<Pair> on_one_surface;
  };

  void find_pairs(const Frame& frame);
  [[nodiscard]] double change_at_jumps(const std::vector<Pair>& jumps, cv::Point shift) const;
  [[nodiscard]] std::optional<double> agreement_of_intensity(const std::vector<Pair>& pairs,
                                                             cv::Point shift) const;
  [[nodiscard]] double score_at(cv::Point2d bins, int wrong_shifts = 10) const;

  const Grid& grid_;
  double cells_per_bin_;
  std::array<Pairs, 2> pairs_;  // along and across the rings
  bool can_tell_ = false;
};

}  // namespace whiteout
