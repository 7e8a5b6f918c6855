#include "depth/sensors/measurements.h"

#include <algorithm>
#include <opencv2/core.hpp>

#include "core/parallel.h"
#include "dataset/load_frame.h"
#include "depth/sensors/depth_map.h"

namespace whiteout {
namespace {

LidarDepth measure_returns(const Frame& frame, const cv::Mat3b& image, const Grid& grid,
                           bool has_sparse_map) {
  const SparseDepth map = has_sparse_map ? map_on_grid(frame, grid) : SparseDepth{};
  if (!frame.lidar.empty() && frame.rig.camera_from_lidar) return returns_of_scan(frame, image, grid, map);
  return has_sparse_map ? returns_of_map(map, grid) : LidarDepth{};
}

// The lidar's returns, and stereo's matches where there are none.
SparseDepth best_of(const Measurements& measured) {
  const SparseDepth& lidar = measured.lidar.depth;
  const SparseDepth& stereo = measured.stereo.depth;
  if (lidar.empty() || stereo.empty()) return lidar.empty() ? stereo : lidar;
  SparseDepth both{stereo.inverse_depth.clone(), stereo.confidence.clone()};
  const cv::Mat1b has_return = lidar.confidence > 0;
  lidar.inverse_depth.copyTo(both.inverse_depth, has_return);
  lidar.confidence.copyTo(both.confidence, has_return);
  return both;
}

}  // namespace

std::vector<const SparseDepth*> Measurements::all() const {
  std::vector<const SparseDepth*> parts{&lidar.depth, &stereo.depth, &prior.depth};
  std::erase_if(parts, [](const SparseDepth* part) { return part->empty(); });
  return parts;
}

Measurements measure(const Frame& frame, const cv::Mat3b& image, const Grid& grid) {
  Measurements measured;
  Provenance& from = measured.provenance;
  from.relative_map = !frame.map.values.empty() && frame.map.kind == DepthMap::Kind::kRelative;
  from.map = !frame.map.values.empty() && !from.relative_map;
  from.prior = !frame.prior.values.empty();
  from.lidar = !frame.lidar.empty() && frame.rig.camera_from_lidar;
  const bool has_disparity = from.map && is_matched_map(frame);
  from.stereo = !frame.partner.empty() && !has_disparity;
  side_by_side({[&] { measured.lidar = measure_returns(frame, image, grid, from.map && !has_disparity); },
                [&] {
                  if (has_disparity) {
                    measured.stereo = stereo_of_map(map_on_grid(frame, grid), frame, grid);
                  } else if (from.stereo) {
                    measured.stereo = match_stereo(frame, grid);
                  }
                }});

  cv::Mat1b known = cv::Mat1b::zeros(grid.size());
  for (const SparseDepth* part : measured.all()) known |= part->confidence > 0;
  from.measured_share = cv::countNonZero(known) / static_cast<double>(known.total());
  if (from.has_network_depth()) {
    measured.prior = scale_prior(frame, grid, best_of(measured));
    from.approximate = measured.prior.is_approximate;
    known |= measured.prior.depth.confidence > 0;
  } else if (measured.all().empty()) {
    measured.prior.depth = assume_street(frame, grid);
    from.approximate = true;
    return measured;
  }
  if (cv::countNonZero(known) == 0) {
    throw FileError(
        frame.files.image,
        "its depth (" + from.name() +
            ") has no measurement in the camera's view; check that the files "
            "and the calibration belong to this image" +
            (from.lidar ? ", and that the transform leads from the lidar to the camera, not back" : ""));
  }
  return measured;
}

}  // namespace whiteout
