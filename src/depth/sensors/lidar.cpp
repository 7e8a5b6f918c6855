#include "depth/sensors/lidar.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "depth/sensors/lidar_timing.h"

namespace whiteout {
namespace {

using Points = std::vector<Eigen::Vector3f>;  // in the camera's axes

constexpr float kReturnSigma = 0.0003F;  // 3 cm at 10 m
constexpr int kSampledPoints = 4000;

// The cone that the highest beam sweeps.
struct TopBeam {
  Eigen::Vector3f up;  // the axis of spin
  float slope = -1e3;
};

// It is taken too low rather than too high, as all above it is unknown. A file's origin that is far from the
// camera's height is not the sensor's, which may then be anywhere on the roof.
TopBeam find_top_beam(const Points& sample, const Eigen::Vector3f& up, const Eigen::Vector3f& file_origin) {
  const bool is_sensor = std::abs(file_origin.dot(up) - 0.2F) < 0.7F && !file_origin.isZero();
  const Eigen::Vector3f origin = is_sensor ? file_origin : Eigen::Vector3f(0.6F * up);
  std::vector<float> slopes;
  for (const Eigen::Vector3f& point : sample) {
    const float height = (point - origin).dot(up);
    const float distance = (point - origin - height * up).norm();
    if (distance > 8) slopes.push_back(height / (distance + (is_sensor ? 0.0F : 1.0F)));
  }
  return slopes.size() < 50 ? TopBeam{up} : TopBeam{up, quantile(slopes, 0.99) - 0.008F};
}

// The usual gap from a return to the next along a row, and down a column once the rings are closed.
cv::Size2f find_spacing(const cv::Mat1b& known) {
  constexpr int kEveryNth = 3;
  // Of every third line. A line's cells are `along` apart, and lines `across`.
  const auto usual_gap = [](const uchar* cells, cv::Size lines, std::ptrdiff_t along, std::ptrdiff_t across) {
    std::vector<int> gaps(lines.width * (lines.height / kEveryNth + 1) + 2, 1);
    std::size_t count = 1;
    for (int line = 0; line < lines.height; line += kEveryNth) {
      // Without a branch, as returns come by chance.
      for (int x = 0, last = -1; x < lines.width; ++x) {
        const int is_known = cells[line * across + x * along] & 1;
        gaps[count] = x - last;
        count += is_known & static_cast<int>(last >= 0);
        last += -is_known & (x - last);
      }
    }
    gaps.resize(count);
    return quantile(gaps, 0.6);
  };
  const int along = usual_gap(known[0], known.size(), 1, known.cols);
  cv::Mat1b rings;
  cv::dilate(known, rings, box_kernel(along / 2, 0));
  return cv::Size(along, usual_gap(rings[0], {rings.rows, rings.cols}, rings.cols, 1));
}

// The lidar sees round edges that the camera does not. Each return stands for a patch as large as the gap to
// its neighbours, and one that lies behind another's patch is hidden. One on the rim of a near thing may be
// of a beam that only grazed it.
void lower_confidence_at_edges(const Grid& grid, LidarDepth& returns) {
  SparseDepth& depth = returns.depth;
  const int across = std::max(1, cvRound(0.35F * returns.spacing.height));
  cv::Mat1f upright;
  cv::dilate(depth.inverse_depth, upright, box_kernel(0, across));
  cv::Mat1f left;
  cv::Mat1f right;
  const int wide = cvRound(0.8F * returns.spacing.width) + 1;
  cv::dilate(upright, left, cv::Mat1b::ones(1, wide + 1), {wide, 0});
  cv::dilate(upright, right, cv::Mat1b::ones(1, wide + 1), {0, 0});
  const cv::Mat1f farthest = depth.farthest_within(box_kernel(cvRound(1.8F * returns.spacing.width), 1));
  const auto road_step = static_cast<float>(across / grid.camera.fy);  // of ground 1 m below
  for (int y = 0; y < left.rows; ++y) {
    for (int x = 0; x < left.cols; ++x) {
      float& confidence = depth.confidence(y, x);
      if (confidence == 0) continue;
      const float own = depth.inverse_depth(y, x);
      if (std::min(left(y, x), right(y, x)) > 1.25F * own + road_step) {
        confidence = 0.01F;
      } else if (own > 1.4F * farthest(y, x) + 0.01F) {
        confidence = 0.1F;
      }
    }
  }
}

cv::Mat1b find_no_return(const Grid& grid, const cv::Mat1b& known, cv::Size2f spacing, const TopBeam& top) {
  cv::Mat1b covered;
  cv::dilate(known, covered,
             box_kernel(cvRound(2.5F * spacing.width), cvRound(1.6F * spacing.height + 0.5F)));
  // A column with no return at all, not even from the road, lies outside the field of view.
  cv::Mat1b is_swept;
  cv::reduce(covered, is_swept, 0, cv::REDUCE_MAX);
  cv::Mat1b holes = ~covered;
  const Intrinsics& k = grid.camera;
  for (int x = 0; x < holes.cols; ++x) {
    const double across = (x - k.cx) / k.fx;
    const double down = (top.slope * std::hypot(1.0, across) - top.up.x() * across - top.up.z()) /
                        std::min<double>(top.up.y(), -0.1);
    const int first =
        is_swept(x) == 0 ? holes.rows : cvCeil(std::clamp<double>(k.cy + k.fy * down, 0, holes.rows));
    for (int y = 0; y < first; ++y) holes(y, x) = 0;
  }
  return holes;
}

// Beams pass through glass, or are lost on it. So neither a far return nor none says much inside a near
// frame.
void lower_confidence_in_windows(const Grid& grid, LidarDepth& returns) {
  SparseDepth& depth = returns.depth;
  cv::Mat1f closed;
  cv::dilate(depth.inverse_depth, closed,
             box_kernel(cvCeil(returns.spacing.width / 2), cvCeil(returns.spacing.height / 2)));
  const cv::Mat1f frame = framing_depth(closed, grid.camera, {4, 2.5F});
  for (std::size_t i = 0, count = frame.total(); i < count; ++i)
    depth.confidence[0][i] *= frame[0][i] > 1.3F * depth.inverse_depth[0][i] + 0.015F ? 0.03F : 1;
  returns.no_return &= frame < 1 / 90.0;
}

LidarDepth analyse(const SparseDepth& depth, const Grid& grid, const TopBeam& top) {
  const cv::Mat1b known = depth.confidence > 0;
  LidarDepth returns{{depth.inverse_depth, depth.confidence.clone(), kReturnSigma}, {}, find_spacing(known)};
  lower_confidence_at_edges(grid, returns);
  returns.no_return = find_no_return(grid, known, returns.spacing, top);
  lower_confidence_in_windows(grid, returns);
  return returns;
}

// The nearest in each cell.
SparseDepth project(const Points& points, const Grid& grid) {
  SparseDepth depth = SparseDepth::blank(grid.size());
  for (const Eigen::Vector3f& point : points) {
    if (const std::optional<cv::Point> cell = grid.cell_of(point)) {
      depth.inverse_depth(*cell) = std::max(depth.inverse_depth(*cell), 1 / point.z());
      depth.confidence(*cell) = 1;
    }
  }
  return depth;
}

Points points_ahead(const LidarScan& scan, const Eigen::Isometry3d& camera_from_lidar, const Grid& grid,
                    const Lens& lens = {}) {
  const auto widest =
      static_cast<float>(0.1 + std::max(grid.camera.cx, grid.size().width - grid.camera.cx) / grid.camera.fx);
  Points ahead;
  for_each_return_ahead(scan, camera_from_lidar, lens,
                        [&](const Eigen::Vector3f& point, float /*intensity*/) {
                          if (std::abs(point.x()) < widest * point.z()) ahead.push_back(point);
                        });
  return ahead;
}

// Scans from a moment before and after fall between this one's rings, and so show where a surface ends. A
// return of theirs counts only if the ring above or below has met the same surface: what has moved leaves no
// trail.
void join_other_scans(const Frame& frame, const Grid& grid, LidarDepth& returns) {
  if (frame.other_scans.empty()) return;
  SparseDepth& depth = returns.depth;
  cv::Mat1f sure = cv::Mat1f::zeros(grid.size());
  depth.inverse_depth.copyTo(sure, depth.confidence > 0.5F);
  cv::Mat1f rings;
  cv::dilate(sure, rings, box_kernel(cvCeil(returns.spacing.width / 2), 0));
  const int farthest = cvCeil(1.3F * returns.spacing.height);
  for (std::size_t i = 0; i < frame.other_scans.size(); ++i) {
    for (const Eigen::Vector3f& point :
         points_ahead(frame.other_scans[i], frame.rig.camera_from_other_scans[i], grid, frame.rig.lens)) {
      const std::optional<cv::Point> cell = grid.cell_of(point);
      if (!cell || rings(*cell) > 0) continue;
      const float own = 1 / point.z();
      const auto meets_ring = [&](int step) {
        for (int y = cell->y; y >= 0 && y < rings.rows && std::abs(y - cell->y) <= farthest; y += step) {
          if (const float ring = rings(y, cell->x); ring > 0) return std::abs(ring - own) < 0.02F * own;
        }
        return false;
      };
      if (own <= depth.inverse_depth(*cell) || !(meets_ring(-1) || meets_ring(1))) continue;
      depth.inverse_depth(*cell) = own;
      depth.confidence(*cell) = 0.3F;
    }
  }
}

}  // namespace

SparseDepth project_scan(const LidarScan& scan, const Eigen::Isometry3d& camera_from_lidar,
                         const Grid& grid) {
  return project(points_ahead(scan, camera_from_lidar, grid), grid);
}

LidarDepth returns_of_scan(const Frame& frame, const cv::Mat3b& image, const Grid& grid,
                           const SparseDepth& map) {
  const Eigen::Isometry3d pose = frame.rig.camera_from_lidar.value_or(Eigen::Isometry3d::Identity());
  const Eigen::Isometry3f camera_from_lidar = pose.cast<float>();
  Points ahead = points_ahead(frame.lidar, pose, grid, frame.rig.lens);
  Points sample;
  const std::size_t stride = (frame.lidar.size() / kSampledPoints) | 1U;  // odd, as rings may fire in turn
  for (std::size_t i = 0; i < frame.lidar.size(); i += stride) {
    const Eigen::Vector3f point = camera_from_lidar * Eigen::Vector3f(frame.lidar[i].val);
    if (point.allFinite()) sample.push_back(point);
  }
  const SparseDepth as_stored = project(ahead, grid);
  const SweepTravel travel =
      find_sweep_travel(ahead, as_stored, find_spacing(as_stored.confidence > 0), image, grid);
  for (Eigen::Vector3f& point : ahead) point = at_exposure(point, travel);
  SparseDepth depth = project(ahead, grid);
  if (!map.empty()) {
    map.inverse_depth.copyTo(depth.inverse_depth, map.confidence > 0);
    depth.confidence = cv::max(depth.confidence, map.confidence);
  }
  // The sensor spins about that axis of its file which is most nearly upright.
  Eigen::Index axis = 0;
  camera_from_lidar.linear().row(1).cwiseAbs().maxCoeff(&axis);
  const Eigen::Vector3f spin = camera_from_lidar.linear().col(axis);
  LidarDepth returns = analyse(
      depth, grid,
      find_top_beam(sample, spin.y() < 0 ? spin : Eigen::Vector3f(-spin), camera_from_lidar.translation()));
  join_other_scans(frame, grid, returns);
  return returns;
}

LidarDepth returns_of_map(const SparseDepth& map, const Grid& grid) {
  std::vector<cv::Point> cells;
  cv::findNonZero(map.inverse_depth > 0, cells);
  Points sample;
  for (std::size_t i = 0; i < cells.size(); i += cells.size() / kSampledPoints + 1)
    sample.push_back(point_of(grid.camera, cells[i], map.inverse_depth(cells[i])));
  return analyse(map, grid, find_top_beam(sample, -Eigen::Vector3f::UnitY(), Eigen::Vector3f::Zero()));
}

}  // namespace whiteout
