#include "weather/spray.h"

#include <algorithm>
#include <cmath>

namespace whiteout {

// The sizes and densities are chosen by eye, from photographs of motorways in rain.
std::vector<SprayPuff> spray_behind(const Eigen::Affine3f& from_box, double speed_m_per_s, double amount) {
  constexpr double kMotorwayMPerS = 25;
  constexpr double kLeastMPerS = 3;  // under this, water only drips off a tyre
  constexpr float kCarHeightM = 1.5F;
  constexpr float kWakeS = 0.5F;  // for which it stays in the air
  struct Part {
    float behind;                     // in lengths of the wake
    float aside;                      // in the vehicle's widths
    float up;                         // in its heights
    std::array<float, 3> deviations;  // in the same units
    float extinction_per_m;
  };
  constexpr std::array<Part, 4> kParts{{{0.05F, 0.42F, 0.08F, {0.09F, 0.2F, 0.17F}, 0.9F},
                                        {0.05F, -0.42F, 0.08F, {0.09F, 0.2F, 0.17F}, 0.9F},
                                        {0.3F, 0, 0.12F, {0.22F, 0.6F, 0.3F}, 0.12F},
                                        {0.85F, 0, 0.2F, {0.4F, 0.95F, 0.5F}, 0.022F}}};
  const auto pace = static_cast<float>(
      std::clamp((speed_m_per_s - kLeastMPerS) / (kMotorwayMPerS - kLeastMPerS), 0.0, 1.5));
  const Eigen::Vector3f size_m = from_box.linear().colwise().norm();
  // A lorry's many wide tyres lift more, into a longer wake.
  const float bulk = std::sqrt(std::max(size_m.z() / kCarHeightM, 1.0F));
  const Eigen::Array3f units_m(kWakeS * bulk * static_cast<float>(speed_m_per_s), size_m.y(), size_m.z());
  const Eigen::Matrix3f axes = from_box.linear().colwise().normalized();
  std::vector<SprayPuff> puffs;
  if (pace * amount <= 0) return puffs;
  for (const Part& part : kParts) {
    puffs.push_back(
        {from_box * Eigen::Vector3f(-0.5F, part.aside, part.up) - part.behind * units_m.x() * axes.col(0),
         (Eigen::Array3f(part.deviations.data()) * units_m).inverse().matrix().asDiagonal() *
             axes.transpose(),
         part.extinction_per_m * bulk * pace * static_cast<float>(amount)});
  }
  return puffs;
}

}  // namespace whiteout
