// What tyres throw up, as Gaussian puffs of droplets. The optical depth along a ray has a closed form.
#pragma once

#include <Eigen/Geometry>
#include <vector>

#include "core/wide_loops.h"
#include "weather/weather.h"

namespace whiteout {

struct SprayPuff {
  Eigen::Vector3f centre_m;
  Eigen::Matrix3f to_deviations;  // of an offset from the centre
  float extinction_per_m = 0;     // at the centre

  [[nodiscard]] SprayPuff moved(const Eigen::Isometry3f& by) const {
    return {by * centre_m, to_deviations * by.linear().transpose(), extinction_per_m};
  }
};

// Of a vehicle whose box has the axes of an ObjectBox. `amount` is 1 on a road under water.
std::vector<SprayPuff> spray_behind(const Eigen::Affine3f& from_box, double speed_m_per_s, double amount);

// A puff as seen from the origin.
class PuffView {
 public:
  explicit PuffView(const SprayPuff& puff)
      : turn_(puff.to_deviations),
        centre_(puff.to_deviations * puff.centre_m),
        extinction_per_m_(puff.extinction_per_m) {}

  // Out to `end` times the ray, to within 0.1% of the whole.
  [[nodiscard, gnu::always_inline]] float optical_depth(float x, float y, float z, float end) const {
    constexpr float kRootTwoPi = 2.5066283F;
    constexpr float kNegligible = 60;
    const auto turned = [&](int row) { return turn_(row, 0) * x + turn_(row, 1) * y + turn_(row, 2) * z; };
    const float u = turned(0);
    const float v = turned(1);
    const float w = turned(2);
    const float speed = std::sqrt(u * u + v * v + w * w);  // in deviations for each length of the ray
    const float nearest = (u * centre_[0] + v * centre_[1] + w * centre_[2]) / speed;
    const float missed =
        centre_[0] * centre_[0] + centre_[1] * centre_[1] + centre_[2] * centre_[2] - nearest * nearest;
    return extinction_per_m_ * kRootTwoPi * std::sqrt(x * x + y * y + z * z) / speed *
           wide::decay(wide::clamp(0, kNegligible, missed / 2)) *
           (normal_cdf(end * speed - nearest) - normal_cdf(-nearest));
  }

  // How many lengths of the ray out it is densest.
  [[nodiscard]] float densest_at(const Eigen::Vector3f& ray) const {
    return (turn_ * ray).dot(centre_) / (turn_ * ray).squaredNorm();
  }

 private:
  // Page's (1977) logistic approximation.
  [[gnu::always_inline]] static float normal_cdf(float x) {
    constexpr float kLinear = 1.5976F;
    constexpr float kCubic = 0.070566F;
    const float within = wide::clamp(-6, 6, x);
    return 1 / (1 + wide::decay(within * (kLinear + kCubic * within * within)));
  }

  Eigen::Matrix3f turn_;
  Eigen::Vector3f centre_;
  float extinction_per_m_;
};

}  // namespace whiteout
