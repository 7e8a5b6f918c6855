#include "lidar/sensor_origin.h"

#include <opencv2/imgproc.hpp>

#include "core/numeric.h"

namespace whiteout {
namespace {

constexpr int kApexSectors = 36;  // in each of which a tilt of the sensor is about one offset
constexpr float kSlopeStep = 0.002F;
constexpr float kLowestSlope = -0.6F;
constexpr int kSlopes = 500;

struct RingPoint {
  Eigen::Vector3f place;
  int sector;
};

// The ground is left out, as its rings are level and look like cones from any height.
std::vector<RingPoint> standing_points(const LidarScan& scan) {
  constexpr float kLowestM = 0.4F;
  constexpr float kNearestM = 4;
  constexpr float kFarthestM = 50;
  constexpr std::size_t kEnough = 8000;
  std::vector<RingPoint> all;
  for (const cv::Vec4f& p : scan) {
    const float distance_m = std::hypot(p[0], p[1]);
    if (distance_m > kNearestM && distance_m < kFarthestM && p[2] > kLowestM)
      all.push_back({Eigen::Vector3f(p.val),
                     static_cast<int>(cv::fastAtan2(p[1], p[0]) / 360 * kApexSectors) % kApexSectors});
  }
  std::vector<RingPoint> some;
  for (std::size_t i = 0; i < all.size(); i += (all.size() / kEnough) | 1U)
    some.push_back(all[i]);  // rings may fire in turn
  return some;
}

// How much more often two points have one slope than slopes that are only near each other.
double sharpness(const std::vector<RingPoint>& points, const Eigen::Vector3f& apex) {
  constexpr int kNearSlopes = 15;
  cv::Mat1f counts = cv::Mat1f::zeros(kApexSectors, kSlopes);
  for (const RingPoint& point : points) {
    const Eigen::Vector3f way = point.place - apex;
    const float step = (way.z() / way.head<2>().norm() - kLowestSlope) / kSlopeStep;
    if (step >= 0 && step < kSlopes) ++counts(point.sector, static_cast<int>(step));
  }
  cv::Mat1f around;
  cv::blur(counts, around, {kNearSlopes, 1});
  const double total = cv::sum(counts)[0];
  return (counts.dot(counts) - total) / std::max(counts.dot(around) - total / kNearSlopes, 1.0);
}

}  // namespace

bool starts_near_the_ground(const LidarScan& scan, const Eigen::Vector3f& up) {
  constexpr float kLowestSensorM = 0.8F;  // on a roof
  constexpr float kNearestM = 3;
  constexpr float kFarthestM = 15;
  constexpr std::size_t kFewestPoints = 100;
  constexpr std::size_t kStride = 7;
  constexpr float kGroundBandM = 0.2F;
  constexpr double kLeastGroundShare = 0.2;
  std::vector<float> heights_m;
  for (std::size_t i = 0; i < scan.size(); i += kStride) {
    const Eigen::Vector3f point(scan[i].val);
    if (point.norm() > kNearestM && point.norm() < kFarthestM) heights_m.push_back(point.dot(up));
  }
  if (heights_m.size() < kFewestPoints) return false;
  const float lowest_m = quantile(heights_m, 0.1);
  const auto on_ground =
      std::ranges::count_if(heights_m, [&](float h) { return std::abs(h - lowest_m) < kGroundBandM; });
  return lowest_m > -kLowestSensorM &&
         static_cast<double>(on_ground) > kLeastGroundShare * static_cast<double>(heights_m.size());
}

std::optional<Eigen::Vector3f> find_apex_of_rings(const LidarScan& scan) {
  constexpr double kLeastLead =
      1.35;  // over the median place; real scans of KITTI and nuScenes have 1.5 to 2.1
  constexpr float kAheadStepM = 0.25F;
  constexpr float kUpStepM = 0.1F;
  const std::vector<RingPoint> points = standing_points(scan);
  std::vector<double> all;
  double best = 0;
  Eigen::Vector3f apex = Eigen::Vector3f::Zero();
  for (int ahead = -4; ahead <= 16; ++ahead) {
    for (int up = 0; up <= 32; ++up) {
      const Eigen::Vector3f place(kAheadStepM * static_cast<float>(ahead), 0,
                                  kUpStepM * static_cast<float>(up));
      if (all.emplace_back(sharpness(points, place)) > best)
        std::tie(best, apex) = std::pair(all.back(), place);
    }
  }
  return best > kLeastLead * std::max(quantile(all, 0.5), 1.0) ? std::optional(apex) : std::nullopt;
}

}  // namespace whiteout
