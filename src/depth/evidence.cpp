#include "depth/evidence.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "depth/lidar.h"
#include "depth/lidar_shadows.h"
#include "depth/map_cue.h"
#include "depth/monocular.h"
#include "depth/stereo.h"

namespace whiteout {
namespace {

// `weak` fills in only where `strong` has nothing near. A cue that stands alone is shared, not copied.
Cue fuse(const Cue& strong, const Cue& weak, float weak_share) {
  if (strong.empty() || weak.empty()) return weak.empty() ? strong : weak;
  const cv::Mat is_known = strong.confidence > 0;
  cv::Mat covered;
  cv::dilate(is_known, covered, reach(2, 2));
  Cue fused{weak.inverse_depth.clone(), weak.confidence * weak_share};
  set_where(covered, 0, fused.confidence);
  strong.inverse_depth.copyTo(fused.inverse_depth, is_known);
  strong.confidence.copyTo(fused.confidence, is_known);
  return fused;
}

// A match under the road is a reflection in a wet street or a car's paint, or a wrong one.
void drop_under_ground(const Plane& ground, Cue& cue) {
  for (int y = 0; y < cue.confidence.rows; ++y) {
    for (int x = 0; x < cue.confidence.cols; ++x) {
      if (cue.inverse_depth(y, x) < 0.85F * ground.at(x, y) - 0.008F) cue.confidence(y, x) = 0;
    }
  }
}

void add_source(const char* name, Evidence& evidence) {
  evidence.source += (evidence.source.empty() ? "" : "+") + std::string(name);
}

// A relative map takes its scale from the lidar if there is one, and else from the road.
void add_map(const Frame& frame, const Grid& grid, const Cue& lidar, Evidence& evidence) {
  if (frame.map.kind != DepthMap::Kind::kRelative) {
    add_source("map", evidence);
    (is_matched_map(frame) ? evidence.matched : evidence.ranged) = map_cue(frame, grid);
    return;
  }
  add_source("relative", evidence);
  const Cue relative = map_cue(frame, grid);
  const std::optional<Cue> fitted = fit_relative_map(relative, lidar);
  evidence.matched = fitted ? *fitted : scale_relative_map(frame, grid, relative);
  evidence.approximate = !fitted;
}

}  // namespace

Evidence gather_evidence(const Frame& frame, const cv::Mat3b& image, const Grid& grid) {
  Evidence evidence;
  const bool has_lidar = !frame.lidar.empty() && frame.rig.camera_from_lidar;
  evidence.returns = returns_ahead(frame, image);
  const Cue lidar = has_lidar ? project_lidar(evidence.returns, grid) : Cue{};
  if (!frame.map.values.empty()) add_map(frame, grid, lidar, evidence);
  if (has_lidar) {
    add_source("lidar", evidence);
    evidence.ranged = fuse(evidence.ranged, lidar, 1);
  }
  if (!frame.partner.empty()) {
    add_source("stereo", evidence);
    evidence.matched = fuse(evidence.matched, match_stereo(frame, grid), 1);
  }
  if (evidence.source.empty()) {
    add_source("ground", evidence);
    evidence.matched = assume_street(frame, grid);
    evidence.approximate = evidence.is_assumed = true;
  }
  if (!evidence.ranged.empty()) drop_hidden_returns(evidence.ranged);
  const Cue raw = fuse(evidence.ranged, evidence.matched, 1);
  const cv::Mat& measured = raw.confidence;
  if (cv::countNonZero(measured) == 0) {
    throw FileError(frame.files.image, "its depth (" + evidence.source +
                                           ") has no measurement in the camera's view; check that the files "
                                           "and the calibration belong to this image");
  }
  const bool is_relative = !frame.map.values.empty() && frame.map.kind == DepthMap::Kind::kRelative;
  if (!evidence.approximate)
    evidence.measured_share =
        cv::countNonZero(is_relative ? lidar.confidence : measured) / static_cast<double>(measured.total());

  if (frame.files.is_outdoors) evidence.ground = find_ground(raw, grid.camera, frame.rig.height_m);
  evidence.horizon = evidence.ground.value_or(level_ground(grid.camera, 1, frame.rig.pitch_rad));
  if (!evidence.matched.empty() && !evidence.approximate && !is_relative) {
    if (evidence.ground) drop_under_ground(*evidence.ground, evidence.matched);
    evidence.geometry = {grid.camera.fx * frame.rig.baseline_m.value_or(0), frame.files.side == Side::kRight,
                         !frame.partner.empty()};
    drop_false_matches(evidence.geometry, evidence.matched);
    evidence.has_match = evidence.matched.confidence > 0;
    doubt_matches(grid, evidence.geometry, evidence.matched);
  }
  if (!frame.lidar.empty() && evidence.ground) doubt_returns(grid.camera, *evidence.ground, evidence.ranged);
  const Cue fused = fuse(evidence.ranged, evidence.matched, 0.4F);
  evidence.fused = {fused.inverse_depth.clone(), fused.confidence.clone()};
  if (!evidence.ranged.empty() && evidence.matched.empty() && frame.files.is_outdoors) {
    if (evidence.ground && frame.rig.camera_from_lidar)
      fill_lidar_shadows(grid.camera, evidence.returns, *evidence.ground, evidence.fused);
    assume_far_where_silent(frame, grid, evidence.horizon, evidence.fused);
  }
  if (!frame.class_ids.empty()) evidence.class_ids = sample_cells(frame.class_ids, grid);
  return evidence;
}

}  // namespace whiteout
