#include "lidar/weathered_scan.h"

#include <bit>
#include <numeric>
#include <opencv2/core.hpp>

#include "core/numeric.h"
#include "core/random.h"
#include "core/wide_loops.h"
#include "lidar/flake_echoes.h"
#include "lidar/sensor_origin.h"
#include "surfaces/relief.h"
#include "surfaces/road/tracks.h"
#include "surfaces/scratch_rows.h"
#include "weather/fog_field.h"

namespace whiteout {
namespace {

// The height of each return over the ground. Walks outwards in sectors, and follows the lowest points for
// as long as they rise gently.
std::vector<float> heights_of_returns(std::span<const Beam> beams) {
  constexpr int kSectors = 90;
  constexpr int kRings = 80;  // of a metre
  cv::Mat1f lowest(kSectors, kRings, 1e3F);
  std::vector<cv::Point> cells(beams.size());
  std::vector<float> near_heights{-1.7F};
  for (std::size_t i = 0; i < beams.size(); ++i) {
    const Eigen::Vector3f p = beams[i].range_m * beams[i].direction;
    const float distance_m = p.head<2>().norm();
    cells[i] = {static_cast<int>(std::min<float>(distance_m, kRings - 1)),
                static_cast<int>(cv::fastAtan2(p.y(), p.x()) / 360 * kSectors) % kSectors};
    if (distance_m < 2.5F) continue;  // the vehicle itself
    lowest(cells[i]) = std::min(lowest(cells[i]), p.z());
    if (distance_m < 10 && i % 7 == 0) near_heights.push_back(p.z());
  }
  const float under_sensor_m = quantile(near_heights, 0.2);
  for (int sector = 0; sector < kSectors; ++sector) {
    float ground_m = under_sensor_m;
    for (int ring = 0, last = 0; ring < kRings; ++ring) {
      if (std::abs(lowest(sector, ring) - ground_m) <
          0.15F + 0.05F * static_cast<float>(std::min(ring - last, 8)))
        std::tie(ground_m, last) = std::pair(lowest(sector, ring), ring);
      lowest(sector, ring) = ground_m;
    }
  }
  std::vector<float> heights_m(beams.size());
  for (std::size_t i = 0; i < beams.size(); ++i)
    heights_m[i] = beams[i].range_m * beams[i].direction.z() - lowest(cells[i]);
  return heights_m;
}

// The snow under some of the beams.
struct WornSnow {
  WornSnow(std::size_t count, float fallen_m) : bare(count), slush(count), depth_m(count, fallen_m) {}

  // The road is taken to run along the vehicle's way, three lanes wide.
  void look_up(const Tracks& tracks, const Course& course, std::span<const Beam> beams,
               std::span<const std::size_t> chosen, const LidarSensor& sensor) {
    constexpr float kHalfRoadM = 5;
    enum Row : std::uint8_t { kStation, kLeftM, kWidthM, kInsideM, kClods, kRelief, kCount };
    const auto count = static_cast<int>(chosen.size());
    const ScratchRows<kCount> rows(count);
    Course::Place place = course.start();
    for (int k = 0; k < count; ++k) {
      const Beam& beam = beams[chosen[k]];
      place = course.locate(beam.range_m * beam.direction.head<2>(), place);
      rows[kStation][k] = place.station;
      rows[kLeftM][k] = place.left_m;
      rows[kWidthM][k] = sensor.beam_width_m(beam.range_m);
      rows[kInsideM][k] = kHalfRoadM - std::abs(place.left_m);
      rows[kClods][k] = 0;
    }
    tracks.wear_at(count, {rows[kStation], rows[kLeftM], rows[kWidthM], rows[kInsideM], rows[kClods]},
                   {bare.data(), slush.data(), rows[kRelief], depth_m.data()});
  }

  std::vector<float> bare;
  std::vector<float> slush;
  std::vector<float> depth_m;
};

// Beams are in the world's axes, and end where they meet the snow.
void cover_ground(std::span<Beam> beams, const Rig& rig, const Eigen::Vector3d& sensor_m,
                  const CoverOptions& cover, std::uint64_t key, const LidarSensor& sensor,
                  std::vector<float>& reflectances) {
  constexpr float kWetAsphalt = 0.5F;  // of its dry reflectance
  const float snow = sensor.wavelength_nm < 1400 ? 0.75F : 0.08F;
  const auto closed = static_cast<float>(1 - std::exp(-cover.depth_cm));
  const Motion& motion = rig.motion;
  const Eigen::Isometry3d world_from_own(Eigen::Translation3d{sensor_m});
  const Eigen::Isometry2f heading(
      Eigen::Rotation2Df(static_cast<float>(std::atan2(motion.heading.y(), motion.heading.x()))));
  const Course course =
      Course::recorded(motion, world_from_own, rig.mount.position_m[1])
          .value_or(Course({0, static_cast<float>(motion.turn_per_m.value_or(0))}, heading));
  std::optional<Tracks> tracks;
  if (cover.road != Road::kCovered && closed > 0)
    tracks.emplace(course, anchored(world_from_own, key), cover, key);
  constexpr Smoothstep kOnGroundM{0.25F, 0.15F};
  constexpr float kDeepestOfDrop = 0.7F;  // the sensor stays over the snow
  const std::vector<float> heights_m = heights_of_returns(beams);
  const auto fallen_m = static_cast<float>(cover.depth_cm / 100);
  std::vector<std::size_t> low;
  for (std::size_t i = 0; i < beams.size(); ++i) {
    if (heights_m[i] <= std::max(kOnGroundM.from, 2 * fallen_m)) low.push_back(i);
  }
  WornSnow wear(low.size(), fallen_m);
  if (tracks && !low.empty()) wear.look_up(*tracks, course, beams, low, sensor);
  for (std::size_t k = 0; k < low.size(); ++k) {
    const std::size_t i = low[k];
    Beam& beam = beams[i];
    // The ground itself, with its kerbs, carries the full depth; the foot of a thing is buried.
    const float on_ground = kOnGroundM(heights_m[i]);
    const float buried_m = wear.depth_m[k] - (1 - on_ground) * heights_m[i];
    const float drop_m = -beam.range_m * beam.direction.z();
    if (buried_m > 0 && drop_m > 0) beam.range_m *= 1 - std::min(buried_m / drop_m, kDeepestOfDrop);
    const float ground = buried_m > 0 && on_ground < 1 ? 1 : on_ground;
    const float dry = reflectances[i];
    const float own = dry * lerp(1, kWetAsphalt, static_cast<float>(cover.wetness) * ground);
    reflectances[i] =
        lerp(own, lerp(snow * (1 - 0.5F * wear.slush[k]), kWetAsphalt * dry, wear.bare[k]), closed * ground);
  }
}

Eigen::Vector3d sensor_in_scan(const LidarScan& scan, const Rig& rig,
                               const Eigen::Isometry3d& camera_from_lidar, const LidarOptions& options) {
  if (options.origin_m) return Eigen::Vector3d(options.origin_m->data());
  const Eigen::Vector3d up = (rig.motion.world_from_camera * camera_from_lidar).linear().row(2);
  if (!starts_near_the_ground(scan, up.cast<float>())) return Eigen::Vector3d::Zero();
  // Scans that several lidars have made show no rings. The main one is on the roof, over the camera.
  const Eigen::Vector3d camera = camera_from_lidar.inverse().translation();
  if (const auto apex = find_apex_of_rings(scan)) return apex->cast<double>();
  if (camera.z() > 1) return {camera.x(), 0, camera.z() + 0.1};
  throw DataError(
      "has its origin near the road, and its points do not show where the lidar is; pass --lidar-origin "
      "X,Y,Z");
}

class ScanInWeather {
 public:
  ScanInWeather(const LidarScan& clear, const Rig& rig, const Weather& weather, const LidarOptions& options,
                std::span<const SprayPuff> spray)
      : clear_(clear),
        sensor_(options, rig.lidar_model, clear),
        key_(hash_of(weather.seed, rig.motion.sequence)) {
    const Eigen::Isometry3d camera_from_lidar = rig.camera_from_lidar.value_or(forward_camera().inverse());
    const Eigen::Vector3d origin = sensor_in_scan(clear, rig, camera_from_lidar, options);
    origin_ = origin.cast<float>();
    Shot shot = make_shot({}, {}, rig.motion, weather.shot());
    shot.world_from_camera = shot.world_from_camera * camera_from_lidar * Eigen::Translation3d(origin);
    find_beams(shot.world_from_camera.linear().cast<float>());

    if (weather.cover.depth_cm > 0 || weather.cover.wetness > 0)
      cover_ground(beams_, rig, shot.world_from_camera.translation(), weather.cover, key_, sensor_,
                   reflectances_);

    const Eigen::Isometry3f from_world(
        Eigen::Translation3f(-shot.world_from_camera.translation().cast<float>()));
    for (const SprayPuff& puff : spray) spray_.emplace_back(puff.moved(from_world));
    const double fog_per_m = fog_extinction_per_m(weather.fog, sensor_.wavelength_nm);
    const double extinction_per_m = fog_per_m + precipitation_extinction_per_m(weather);
    extinction_per_m_ = static_cast<float>(extinction_per_m);
    fog_per_m_ = static_cast<float>(fog_per_m);
    if (!weather.fog.is_even()) {
      const Eigen::Vector3d camera_m = camera_from_lidar.inverse().translation();
      banks_.emplace(weather, shot, rig.height_m.value_or(kUsualCameraHeightM) + origin.z() - camera_m.z());
    }
    // Echoes of fog and flakes come from the first metres.
    const double near_density = banks_ ? banks_->path_m(Eigen::Vector3f::UnitX(), -0.5F, 0.5F) : 1;
    if (weather.fog.visibility_m && near_density > 0)
      fog_.emplace(near_density * fog_per_m, *weather.fog.visibility_m / near_density);
    if (weather.has_precipitation())
      flakes_ = flake_echoes(beams_, shot, weather, sensor_,
                             static_cast<float>(extinction_per_m + (near_density - 1) * fog_per_m));
  }

  void add_point(std::uint32_t i, WeatheredScan& scan) const {
    const auto report = [&](Echo echo, const cv::Vec4f& point) {
      scan.points.push_back(point);
      scan.sources.push_back(i);
      scan.echoes.push_back(echo);
    };
    const cv::Vec4f& point = clear_[i];
    const float range_m = beams_[i].range_m;
    if (range_m == 0) return report(Echo::kSurface, point);
    // By the point itself, so that a scan and a part of it agree.
    Random random(
        hash_of(key_, std::bit_cast<std::uint32_t>(point[0]), std::bit_cast<std::uint32_t>(point[1])));
    const auto [spray_depth, spray_m] = spray_along(beams_[i]);
    const float both_ways = std::exp(-2 * extinction_per_m_ * range_m -
                                     2 * fog_per_m_ * excess_fog_m(beams_[i]) - 2 * spray_depth);
    // It was over the floor in clear air, whatever intensity is stored: by a factor of 1 to 4, if that says
    // no more.
    const float in_clear_air = std::max(std::max(reflectances_[i], kDarkest) / (range_m * range_m),
                                        sensor_.floor * (1 + 3 * random.uniform()));

    Echo echo = Echo::kSurface;
    FlakeEcho best{in_clear_air * both_ways, range_m};
    if (!flakes_.empty() && flakes_[i].signal > best.signal)
      std::tie(echo, best) = std::pair(Echo::kFlake, flakes_[i]);
    // From pulse to pulse the fog's echo fluctuates as speckle does.
    if (constexpr float kMostGain = 17; fog_ && kMostGain * fog_->signal() > best.signal) {
      const FlakeEcho fog{static_cast<float>(-fog_->signal() * std::log(1 - random.uniform())),
                          fog_->range_at(random.uniform())};
      if (fog.signal > best.signal && fog.range_m >= sensor_.min_range_m && fog.range_m < range_m)
        std::tie(echo, best) = std::pair(Echo::kFog, fog);
    }
    // Spray comes in sheets, which answer like a dark surface that stops a part of the beam.
    if (constexpr float kSprayReflectance = 0.012F; spray_depth > 1e-2F && spray_m >= sensor_.min_range_m) {
      constexpr float kScatterM = 0.8F;
      const float at_m =
          std::clamp(spray_m + random.uniform(-kScatterM, kScatterM), sensor_.min_range_m, range_m);
      const FlakeEcho sheet{-kSprayReflectance * -std::expm1(-2 * spray_depth) *
                                std::log(1 - random.uniform()) * std::exp(-2 * extinction_per_m_ * at_m) /
                                (at_m * at_m),
                            at_m};
      if (sheet.signal > best.signal) std::tie(echo, best) = std::pair(Echo::kFog, sheet);
    }
    if (best.signal < sensor_.floor) return;
    const float intensity = stored(echo == Echo::kSurface ? reflectances_[i] * both_ways
                                                          : best.signal * best.range_m * best.range_m);
    if (best.range_m == clear_ranges_m_[i]) return report(echo, {point[0], point[1], point[2], intensity});
    const Eigen::Vector3f moved =
        origin_ + (Eigen::Vector3f(point.val) - origin_) * (best.range_m / clear_ranges_m_[i]);
    report(echo, {moved.x(), moved.y(), moved.z(), intensity});
  }

 private:
  static constexpr float kDarkest = 0.03F;  // black paint

  // Its optical depth, and the range of the puff that adds most to that.
  [[nodiscard]] std::pair<float, float> spray_along(const Beam& beam) const {
    float sum = 0;
    float most = 0;
    float at_m = 0;
    for (const PuffView& puff : spray_) {
      const float depth =
          puff.optical_depth(beam.direction.x(), beam.direction.y(), beam.direction.z(), beam.range_m);
      sum += depth;
      if (depth > most) std::tie(most, at_m) = std::pair(depth, puff.densest_at(beam.direction));
    }
    return {sum, at_m};
  }

  // The way through the fog that banks add to a beam's, or take from it.
  [[nodiscard]] float excess_fog_m(const Beam& beam) const {
    if (!banks_) return 0;
    constexpr int kSteps = 4;
    const float step_m = beam.range_m / kSteps;
    float sum_m = -beam.range_m;
    for (int i = 0; i < kSteps; ++i)
      sum_m +=
          banks_->path_m(beam.direction, static_cast<float>(i) * step_m, static_cast<float>(i + 1) * step_m);
    return sum_m;
  }

  void find_beams(const Eigen::Matrix3f& world_from_lidar) {
    beams_.reserve(clear_.size());
    reflectances_.reserve(clear_.size());
    for (const cv::Vec4f& point : clear_) {
      const Eigen::Vector3f way = world_from_lidar * (Eigen::Vector3f(point.val) - origin_);
      const float range_m = way.norm();
      // Nearer points are the vehicle's own, or stand for no return, as NaN does.
      const bool is_return = range_m >= sensor_.min_range_m && std::isfinite(range_m + point[3]);
      beams_.push_back(is_return ? Beam{way / range_m, range_m} : Beam{Eigen::Vector3f::Zero(), 0});
      clear_ranges_m_.push_back(range_m);
      reflectances_.push_back(point[3] / sensor_.white);
      is_whole_ = is_whole_ && (!is_return || point[3] == std::floor(point[3]));
    }
  }

  [[nodiscard]] float stored(float reflectance) const {
    return is_whole_ && sensor_.white > 1 ? std::round(reflectance * sensor_.white)
                                          : reflectance * sensor_.white;
  }

  const LidarScan& clear_;
  LidarSensor sensor_;
  std::uint64_t key_;
  Eigen::Vector3f origin_;
  std::vector<Beam> beams_;
  std::vector<float> clear_ranges_m_;
  std::vector<float> reflectances_;
  bool is_whole_ = true;
  float extinction_per_m_ = 0;
  float fog_per_m_ = 0;
  std::vector<PuffView> spray_;
  std::optional<FogField> banks_;
  std::optional<FogEcho> fog_;
  std::vector<FlakeEcho> flakes_;
};

}  // namespace

WeatheredScan weather_scan(const LidarScan& clear, const Rig& rig, const Weather& weather,
                           const LidarOptions& options, std::span<const SprayPuff> spray) {
  WeatheredScan scan;
  if (!affects_lidar(weather)) {
    scan = {clear, std::vector<std::uint32_t>(clear.size()), std::vector<Echo>(clear.size())};
    std::iota(scan.sources.begin(), scan.sources.end(), 0);
    return scan;
  }
  const ScanInWeather in_weather(clear, rig, weather, options, spray);
  scan.points.reserve(clear.size());
  for (std::uint32_t i = 0; i < clear.size(); ++i) in_weather.add_point(i, scan);
  return scan;
}

}  // namespace whiteout
