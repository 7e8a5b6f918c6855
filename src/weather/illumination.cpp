#include "weather/illumination.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace whiteout {
namespace {

constexpr float kFarLampM = 1e9F;

Eigen::Matrix3d beam_axes(const Light& light) {
  const Eigen::Vector3d ahead = Eigen::Vector3d(light.direction.data()).normalized();
  const Eigen::Vector3d across =
      (ahead.head<2>().norm() > 1e-6 ? Eigen::Vector3d::UnitZ().cross(ahead) : Eigen::Vector3d(0, 1, 0))
          .normalized();
  // Twice the sine of half an angle is the chord, which is what a dot product measures.
  const auto per_half_width = [](double degrees) { return 0.5 / std::sin(degrees * std::numbers::pi / 720); };
  Eigen::Matrix3d rows;
  rows << ahead.transpose(), per_half_width(light.beam_deg[0]) * across.transpose(),
      per_half_width(light.beam_deg[1]) * ahead.cross(across).transpose();
  return rows;
}

}  // namespace

Illumination::Illumination(std::span<const Light> lights, const Shot& shot,
                           const Eigen::Isometry3d& camera_from_vehicle, double white_cd_per_m2,
                           Medium medium)
    : medium_(std::move(medium)), extinction_per_m_(medium_.fog_per_m[1]) {
  for (const UndrawnSnow& snow : medium_.snow) extinction_per_m_ += snow.extinction_per_m;
  for (const Light& light : lights) {
    const double strength = light.intensity *
                            light.share_on(shot.time_s - shot.exposure_s / 2, shot.exposure_s) /
                            white_cd_per_m2;
    const Rgb colour{linear_from_srgb(light.colour[0] / 255), linear_from_srgb(light.colour[1] / 255),
                     linear_from_srgb(light.colour[2] / 255)};
    if (strength * luminance(colour) == 0 || extinction_per_m_ == 0) continue;
    const Eigen::Isometry3d to_camera =
        light.axes == Light::Axes::kWorld ? shot.world_from_camera.inverse() : camera_from_vehicle;
    lamps_.push_back({light.type, (to_camera * Eigen::Vector3d(light.position_m.data())).cast<float>(),
                      (beam_axes(light) * to_camera.linear().transpose()).cast<float>(),
                      (Eigen::Array3d(colour.data()) / luminance(colour)).cast<float>(),
                      static_cast<float>(strength), static_cast<float>(light.radius_m)});
  }
}

std::optional<Eigen::Array3f> Illumination::one_colour() const {
  const auto is_alike = [&](const Lamp& lamp) { return (lamp.colour == lamps_[0].colour).all(); };
  if (is_dark() || !std::ranges::all_of(lamps_, is_alike)) return std::nullopt;
  return lamps_[0].colour;
}

Illumination::Arrival Illumination::arrival(const Lamp& lamp, const Eigen::Vector3f& ray, float range_m,
                                            float snow_depth) const {
  float loss = medium_.fog_per_m[1] * range_m + snow_depth;
  // It comes from above the weather, and is taken at its strength near the ground.
  if (lamp.type == Light::Type::kDirectional)
    return {lamp.strength * std::exp(-loss), -ray.dot(lamp.beam_from_camera.row(0)), kFarLampM};
  const Eigen::Vector3f path = range_m * ray - lamp.position_m;
  const float distance_m = std::max(path.norm(), 1e-4F);
  const Eigen::Vector3f along = path / distance_m;
  loss += extinction_per_m_ * distance_m;
  if (lamp.type == Light::Type::kSpot) {
    const Eigen::Vector3f in_beam = lamp.beam_from_camera * along;
    loss += std::numbers::ln2_v<float> * in_beam.tail<2>().squaredNorm() * 2 / (1 + in_beam.x() + 1e-6F);
    if (in_beam.x() < -0.9F) loss = 99;
  }
  return {loss < 30
              ? lamp.strength * std::exp(-loss) / (distance_m * distance_m + lamp.radius_m * lamp.radius_m)
              : 0,
          -ray.dot(along), distance_m};
}

float Illumination::undrawn_depth(const Eigen::Vector3f& ray, float range_m) const {
  float depth = 0;
  for (const UndrawnSnow& snow : medium_.snow)
    depth += snow.extinction_per_m * std::max(0.0F, range_m - snow.start_m / std::max(ray.z(), 1e-6F));
  return depth;
}

Eigen::Array3f Illumination::on_flake(const Eigen::Vector3f& position_m) const {
  const float range_m = std::max(position_m.norm(), 1e-6F);
  const float snow_depth = is_dark() ? 0 : undrawn_depth(position_m / range_m, range_m);
  Eigen::Array3f sum = Eigen::Array3f::Zero();
  for (const Lamp& lamp : lamps_) {
    const Arrival light = arrival(lamp, position_m / range_m, range_m, snow_depth);
    sum += lamp.colour * (light.amount * henyey_greenstein(kFlakeAsymmetry, light.cosine));
  }
  return sum;
}

Eigen::Array3f Illumination::glow(const Eigen::Vector3f& ray, float from_m, float to_m) const {
  to_m = std::min(to_m, 12 / extinction_per_m_);
  Eigen::Array3f sum = Eigen::Array3f::Zero();
  if (to_m <= from_m) return sum;
  const float snow_depth = undrawn_depth(ray, from_m);
  const float snow_per_m = (undrawn_depth(ray, to_m) - snow_depth) / (to_m - from_m);
  for (const Lamp& lamp : lamps_) {
    // Steps are short where the light changes fast: near the lamp, and in dense air.
    float distance_m =
        lamp.type == Light::Type::kDirectional ? kFarLampM : (from_m * ray - lamp.position_m).norm();
    for (float at_m = from_m; at_m < to_m;) {
      const float step_m = std::min(
          {to_m - at_m, 0.2F / extinction_per_m_, std::max(0.13F * distance_m, 0.01F + 1e-4F * at_m)});
      const float middle_m = at_m + step_m / 2;
      const Arrival light = arrival(lamp, ray, middle_m, snow_depth + snow_per_m * (middle_m - from_m));
      at_m = step_m < to_m - at_m ? at_m + step_m : to_m;
      distance_m = light.distance_m;
      if (light.amount == 0) continue;
      sum += lamp.colour * (light.amount * step_m) *
             (medium_.fog_per_m * henyey_greenstein(medium_.fog_asymmetry, light.cosine) +
              snow_per_m * henyey_greenstein(kFlakeAsymmetry, light.cosine));
    }
  }
  return sum;
}

}  // namespace whiteout
