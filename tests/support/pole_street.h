#pragma once

#include <opencv2/imgproc.hpp>

#include "depth/completion.h"
#include "depth/foreground.h"

namespace whiteout::test {

inline constexpr Intrinsics kPostCamera{720, 720, 620, 180};
inline constexpr int kLidarRimRow = 65;  // of the grid

// A pole 10 m off and 14 cm thick before a wall at 40 m. The lidar reaches its lower half.
struct PoleStreet {
  cv::Rect pole{801, 70, 10, 229};
  cv::Mat3b image = cv::Mat3b(376, 1240, cv::Vec3b(110, 130, 150));
  cv::Rect stray_returns;  // cells of the grid
  cv::Rect matched_disc;   // likewise
  cv::Rect weak_matches;   // likewise
  cv::Rect silence;        // likewise
  cv::Mat1b near_pixels;   // of anything else at 10 m that the lidar sees; may be empty
  std::vector<ObjectBox> boxes;
  Cue matches;  // that stereo adds to the lidar; may be empty

  explicit PoleStreet(bool is_seen = true) {
    image.rowRange(210, image.rows) = cv::Vec3b::all(90);
    if (is_seen) image(pole) = cv::Vec3b::all(215);
  }

  [[nodiscard]] Scene completed() const {
    const Grid grid = working_grid(image, kPostCamera);
    Evidence evidence{.ranged = Cue::blank(grid.size()), .ground = level_ground(grid.camera, 1.65, 0)};
    for (int y = kLidarRimRow; y < grid.size().height; y += 2) {
      evidence.ranged.inverse_depth.row(y) = std::max(1 / 40.0F, evidence.ground->at(0, y));
      evidence.ranged.confidence.row(y) = 1;
      // A beam has a width, so the pole comes out too thick.
      if (2 * y >= pole.y && 2 * y < pole.br().y)
        evidence.ranged.inverse_depth(cv::Rect(pole.x / 2 - 1, y, pole.width / 2 + 2, 1)) = 0.1F;
    }
    if (!near_pixels.empty()) {
      cv::Mat1b hit;
      cv::dilate(sample_cells(near_pixels, grid), hit, reach(1, 0));
      evidence.ranged.inverse_depth.setTo(0.1F, hit & (evidence.ranged.confidence > 0));
    }
    if (!stray_returns.empty()) evidence.ranged.inverse_depth(stray_returns) = 0.1F;
    if (!silence.empty()) evidence.ranged.confidence(silence) = 0;
    evidence.matched = matches;
    if (!matches.empty()) evidence.has_match = matches.confidence > 0;
    return completed(grid, evidence, evidence.ranged);
  }

  // Stereo sees the pole from `top` down, and makes it two cells too wide on the left and three on the right.
  [[nodiscard]] Evidence by_stereo(const Grid& grid, int top = 0) const {
    Evidence evidence{.matched = Cue::blank(grid.size()),
                      .has_match = cv::Mat1b(grid.size(), 255),
                      .ground = level_ground(grid.camera, 1.65, 0)};
    for (int y = 0; y < grid.size().height; ++y)
      evidence.matched.inverse_depth.row(y) = std::max(1 / 40.0F, evidence.ground->at(0, y));
    evidence.matched.confidence = 1;
    evidence.matched.inverse_depth(cv::Rect(pole.x / 2 - 2, pole.y / 2, pole.width / 2 + 5, pole.height / 2) &
                                   cv::Rect({0, top / 2}, grid.size())) = 0.1F;
    if (!weak_matches.empty()) {
      evidence.matched.inverse_depth(weak_matches) = 0.1F;
      evidence.matched.confidence(weak_matches) = 0.12F;
    }
    if (!matched_disc.empty()) {
      const cv::Rect2f box(matched_disc);
      cv::ellipse(evidence.matched.inverse_depth, {(box.tl() + box.br()) / 2, box.size(), 0}, 0.1,
                  cv::FILLED);
    }
    return evidence;
  }

  [[nodiscard]] Scene completed_from_stereo(int top = 0) const {
    const Grid grid = working_grid(image, kPostCamera);
    const Evidence evidence = by_stereo(grid, top);
    return completed(grid, evidence, evidence.matched);
  }

  // The cells whose match is left to complete the background from.
  [[nodiscard]] cv::Mat1b kept_matches() const {
    const Grid grid = working_grid(image, kPostCamera);
    Evidence evidence = by_stereo(grid);
    cv::Mat1b sky(grid.size(), 0);
    Foreground(image, grid, boxes, evidence).lift(sky, evidence.matched);
    return evidence.matched.confidence > 0;
  }

  [[nodiscard]] Scene completed(const Grid& grid, const Evidence& evidence, const Cue& measured) const {
    Cue cue{measured.inverse_depth.clone(), measured.confidence.clone()};
    cv::Mat1b sky(grid.size(), 0);
    Foreground foreground(image, grid, boxes, evidence);
    foreground.lift(sky, cue);
    const cv::Mat1b things = foreground.part(sky, cue);
    Scene scene;
    foreground.draw(image, sky, complete(grid, cue, sky, things, evidence.ground), scene);
    return scene;
  }
};

}  // namespace whiteout::test
