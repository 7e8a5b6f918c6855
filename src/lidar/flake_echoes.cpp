#include "lidar/flake_echoes.h"

#include <numbers>
#include <numeric>

#include "core/parallel.h"
#include "render/cpu/hierarchical_z.h"
#include "weather/flake_field.h"

namespace whiteout {
namespace {

constexpr float kCellsPerUnit = 160;  // a cell is a little wider than a near beam
constexpr float kSteepest = 2.5F;     // beams more than 60 to 68 degrees off level meet no flakes
constexpr float kMargin = 0.02F;
constexpr float kApartM = 0.4F;  // a flake nearer to the surface merges into its echo

// A quarter of the turn, seen as by a pinhole camera, with the beams sorted into its cells.
class Quadrant {
 public:
  Quadrant(std::span<const Beam> beams, const Eigen::Matrix3f& own_from_world) {
    std::vector<Ray> rays;
    for (std::size_t i = 0; i < beams.size(); ++i) {
      const Eigen::Vector3f d = own_from_world * beams[i].direction;
      // Each beam is in one quadrant, also on the line between two.
      if (beams[i].range_m == 0 || !(d.x() >= -d.z() && d.x() < d.z()) || std::abs(d.y()) > kSteepest * d.z())
        continue;
      rays.push_back({d, beams[i].range_m, i});
      bounds_.extend(Eigen::Vector2f(d.x() / d.z(), d.y() / d.z()));
    }
    if (rays.empty()) return;
    bounds_ = {Eigen::Vector2f(bounds_.min().array() - kMargin),
               Eigen::Vector2f(bounds_.max().array() + kMargin)};
    size_ = {cvCeil(kCellsPerUnit * bounds_.sizes().x()), cvCeil(kCellsPerUnit * bounds_.sizes().y())};
    const auto cell_of = [&](const Ray& ray) {
      const cv::Point2f at = place_of(ray.direction);
      return static_cast<int>(at.y) * size_.width + static_cast<int>(at.x);
    };
    starts_.assign(size_.area() + 2, 0);
    for (const Ray& ray : rays) ++starts_[cell_of(ray) + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    rays_.resize(rays.size());
    for (const Ray& ray : rays) rays_[starts_[cell_of(ray) + 1]++] = ray;
  }

  [[nodiscard]] bool is_empty() const { return rays_.empty(); }
  [[nodiscard]] cv::Size size() const { return size_; }
  [[nodiscard]] Intrinsics camera() const {
    return {kCellsPerUnit, kCellsPerUnit, -kCellsPerUnit * bounds_.min().x(),
            -kCellsPerUnit * bounds_.min().y()};
  }

  // Of the farthest return in each cell.
  [[nodiscard]] cv::Mat1f depth_m() const {
    cv::Mat1f depths_m = cv::Mat1f::zeros(size_);
    for (const Ray& ray : rays_) {
      const cv::Point2f at = place_of(ray.direction);
      float& cell = depths_m(static_cast<int>(at.y), static_cast<int>(at.x));
      cell = std::max(cell, ray.range_m * ray.direction.z());
    }
    return depths_m;
  }

  // use(the beam's index), for each that passes the point within `radius_m` and goes on beyond it.
  template <typename Use>
  void for_each_beam_at(const Eigen::Vector3f& point, float range_m, float radius_m, const Use& use) const {
    const cv::Point2f at = place_of(point);
    const float reach = kCellsPerUnit * radius_m * range_m / (point.z() * point.z());
    const int left = std::max(0, cvFloor(at.x - reach));
    const int right = std::min(size_.width - 1, cvFloor(at.x + reach));
    for (int y = std::max(0, cvFloor(at.y - reach));
         y <= std::min(size_.height - 1, cvFloor(at.y + reach)) && left <= right; ++y) {
      for (int i = starts_[y * size_.width + left]; i < starts_[y * size_.width + right + 1]; ++i) {
        const Ray& ray = rays_[i];
        if (ray.range_m > range_m + kApartM &&
            (range_m * ray.direction - point).squaredNorm() < radius_m * radius_m)
          use(ray.index);
      }
    }
  }

 private:
  struct Ray {
    Eigen::Vector3f direction;
    float range_m;
    std::size_t index;
  };

  [[nodiscard]] cv::Point2f place_of(const Eigen::Vector3f& p) const {
    return kCellsPerUnit * cv::Point2f(p.x() / p.z() - bounds_.min().x(), p.y() / p.z() - bounds_.min().y());
  }

  Eigen::AlignedBox2f bounds_;
  cv::Size size_;
  std::vector<int> starts_;  // in rays_, of each cell
  std::vector<Ray> rays_;
};

// Beyond this, even the class's largest flake is under the floor.
double reach_of(const SizeClass& size, bool is_liquid, const LidarSensor& sensor, float extinction_per_m) {
  constexpr float kFarthestM = 30;
  float range_m = sensor.min_range_m;
  const auto is_seen = [&] {
    return sensor.flake_signal(size.diameters_m.back(), range_m, is_liquid) *
               std::exp(-2 * extinction_per_m * range_m) >=
           sensor.floor;
  };
  if (!is_seen()) return 0;
  while (range_m < kFarthestM && is_seen()) range_m += 0.1F;
  return range_m;
}

}  // namespace

std::vector<FlakeEcho> flake_echoes(std::span<const Beam> beams, const Shot& shot, const Weather& weather,
                                    const LidarSensor& sensor, float extinction_per_m) {
  std::vector<FlakeEcho> echoes(beams.size());
  parallel_for(4, [&](int quarter) {
    Shot own = shot;
    // Whole numbers, so that no rounding puts a beam into two quadrants.
    own.world_from_camera.linear() =
        (Eigen::AngleAxisd(quarter * std::numbers::pi / 2, Eigen::Vector3d::UnitZ()) *
         forward_camera().linear())
            .array()
            .round();
    const Quadrant quadrant(beams, own.world_from_camera.linear().transpose().cast<float>());
    if (quadrant.is_empty()) return;
    own.camera = quadrant.camera();
    own.size = quadrant.size();
    own.exposure_s = 0;
    // Most flakes in reach are under the road.
    const HierarchicalZ returns(quadrant.depth_m(), own.camera);
    const IsHidden is_hidden = [&](const Eigen::AlignedBox3f& box_m) { return returns.hides(box_m); };
    const auto add_echoes = [&](const FlakeBatch& batch) {
      for (int i = 0; i < batch.count; ++i) {
        const Eigen::Vector3f point(batch.position_m[0][i], batch.position_m[1][i], batch.position_m[2][i]);
        const float range_m = point.norm();
        if (range_m < sensor.min_range_m || point.z() < 0.3F * range_m) continue;
        const float in_clear_air = sensor.flake_signal(batch.diameter_m[i], range_m, batch.is_liquid);
        if (in_clear_air < sensor.floor) continue;
        quadrant.for_each_beam_at(point, range_m, sensor.beam_width_m(range_m) / 2, [&](std::size_t beam) {
          const float signal = in_clear_air * std::exp(-2 * extinction_per_m * range_m);
          if (signal >= sensor.floor && signal > echoes[beam].signal) echoes[beam] = {signal, range_m};
        });
      }
    };
    for (const Precipitation kind : {Precipitation::kSnow, Precipitation::kRain}) {
      const FlakeField field(weather.precipitation(), own, kind, [&](const SizeClass& size) {
        return reach_of(size, kind == Precipitation::kRain, sensor, extinction_per_m);
      });
      for (int piece = 0; piece < field.pieces(); ++piece) field.for_each_batch(piece, add_echoes, is_hidden);
    }
  });
  return echoes;
}

}  // namespace whiteout
