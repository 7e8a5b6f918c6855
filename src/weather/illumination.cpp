#include "weather/illumination.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/wide_loops.h"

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

using Column = Illumination::Column;
using Columns = Illumination::Columns;

// The light that arrives at points, already dimmed by the way from there to the camera.
struct Arrivals {
  Column amount;
  Column cosine;  // of its deflection towards the camera
  Column distance_m;
};

// `losses` are the optical depths from the points to the camera. A copy of the lamp stays in registers.
// NOLINTNEXTLINE(performance-unnecessary-value-param)
WHITEOUT_WIDE_LOOPS void arrive(const Illumination::Lamp lamp, float extinction_per_m, int count,
                                const Columns& rays, const Column& ranges_m, const Column& losses,
                                Arrivals& __restrict light) {
  const auto in_beam = [beam = lamp.beam_from_camera](int row, float x, float y, float z) {
    return beam(row, 0) * x + beam(row, 1) * y + beam(row, 2) * z;
  };
  // It comes from above the weather, and is taken at its strength near the ground.
  if (lamp.type == Light::Type::kDirectional) {
    for (int i = 0; i < count; ++i) {
      light.amount[i] = lamp.strength * wide::decay(losses[i] < 80 ? losses[i] : 80);
      light.cosine[i] = -in_beam(0, rays[0][i], rays[1][i], rays[2][i]);
      light.distance_m[i] = kFarLampM;
    }
    return;
  }
  const float spot = lamp.type == Light::Type::kSpot ? 1 : 0;
  for (int i = 0; i < count; ++i) {
    const float x = ranges_m[i] * rays[0][i] - lamp.position_m.x();
    const float y = ranges_m[i] * rays[1][i] - lamp.position_m.y();
    const float z = ranges_m[i] * rays[2][i] - lamp.position_m.z();
    const float distance_m = std::sqrt(x * x + y * y + z * z + 1e-8F);
    const float ahead = spot * in_beam(0, x, y, z);
    const float across = in_beam(1, x, y, z);
    const float up = in_beam(2, x, y, z);
    const float off_axis = (across * across + up * up) / (distance_m * (1.000001F * distance_m + ahead));
    const float behind = ahead < -0.9F * distance_m ? 99 : 0;
    light.amount[i] =
        losses[i] + extinction_per_m * distance_m + spot * 2 * std::numbers::ln2_v<float> * off_axis + behind;
    light.cosine[i] = -(rays[0][i] * x + rays[1][i] * y + rays[2][i] * z) / distance_m;
    light.distance_m[i] = distance_m;
  }
  for (int i = 0; i < count; ++i) {
    const float loss = light.amount[i];
    const float left = lamp.strength * wide::decay(loss < 30 ? loss : 30) /
                       (light.distance_m[i] * light.distance_m[i] + lamp.radius_m * lamp.radius_m);
    light.amount[i] = loss < 30 ? left : 0;
  }
}

// The optical depth of undrawn snow on the way to the camera. Drawn flakes hide what is behind them
// themselves.
WHITEOUT_WIDE_LOOPS void cross_snow(std::span<const UndrawnSnow> snow, int count, const Columns& rays,
                                    const Column& ranges_m, Column& __restrict depths) {
  Column secants;
  for (int i = 0; i < count; ++i) {
    secants[i] = 1 / (rays[2][i] > 1e-6F ? rays[2][i] : 1e-6F);
    depths[i] = 0;
  }
  for (const auto [start_m, extinction_per_m] : snow) {
    for (int i = 0; i < count; ++i) {
      const float inside_m = ranges_m[i] - start_m * secants[i];
      depths[i] += extinction_per_m * (inside_m > 0 ? inside_m : 0);
    }
  }
}

// The part of some rays that is to be summed, and the undrawn snow before and on it.
struct Stretches {
  Column from_m;
  Column to_m;
  Column snow_depth;
  Column snow_per_m;
};

// Adds the light of one lamp that fog and snow scatter on the stretches.
WHITEOUT_WIDE_LOOPS void march(const Illumination::Lamp& lamp, const Medium& medium, float extinction_per_m,
                               int count, const Columns& rays, const Stretches& way,
                               Columns& __restrict sums) {
  Arrivals light;
  Column at_m;
  Column steps_m;
  Column middles_m;
  Column losses;
  const float least_m = lamp.type == Light::Type::kDirectional ? kFarLampM : 0;
  for (int i = 0; i < count; ++i) {
    at_m[i] = way.from_m[i];
    const auto off = [&](int axis) { return at_m[i] * rays[axis][i] - lamp.position_m[axis]; };
    light.distance_m[i] = least_m + std::sqrt(off(0) * off(0) + off(1) * off(1) + off(2) * off(2));
  }
  const Eigen::Array3f colour = lamp.colour;
  const Eigen::Array3f fog_per_m = medium.fog_per_m;
  const float asymmetry = medium.fog_asymmetry;
  for (int unfinished = count; unfinished > 0;) {
    unfinished = 0;
    for (int i = 0; i < count; ++i) {
      // Steps are short where the light changes fast: near the lamp, and in dense air.
      const float rest_m = way.to_m[i] - at_m[i];
      const float fitting_m = std::max(0.13F * light.distance_m[i], 0.01F + 1e-4F * at_m[i]);
      const float longest_m = std::min(0.2F / extinction_per_m, fitting_m);
      const float step_m = std::min(rest_m, longest_m);
      middles_m[i] = at_m[i] + step_m / 2;
      losses[i] = fog_per_m[1] * middles_m[i] + way.snow_depth[i] +
                  way.snow_per_m[i] * (middles_m[i] - way.from_m[i]);
      const float end_m = way.to_m[i];
      at_m[i] = step_m < rest_m ? at_m[i] + step_m : end_m;
      steps_m[i] = step_m;
      unfinished += step_m < rest_m ? 1 : 0;
    }
    arrive(lamp, extinction_per_m, count, rays, middles_m, losses, light);
    for (int i = 0; i < count; ++i) {
      const float amount = light.amount[i] * steps_m[i];
      const float by_fog = amount * henyey_greenstein(asymmetry, light.cosine[i]);
      const float by_snow = amount * way.snow_per_m[i] * henyey_greenstein(kFlakeAsymmetry, light.cosine[i]);
      for (int c = 0; c < 3; ++c) sums[c][i] += colour[c] * (fog_per_m[c] * by_fog + by_snow);
    }
  }
}

// NOLINTNEXTLINE(performance-unnecessary-value-param)
WHITEOUT_WIDE_LOOPS void add_reflected(const Illumination::Lamp lamp, int count, const Columns& positions_m,
                                       const Columns& normals, float least_cosine, const Arrivals& light,
                                       Columns& __restrict sums) {
  const Eigen::Vector3f source_m = lamp.type == Light::Type::kDirectional
                                       ? Eigen::Vector3f(-kFarLampM * lamp.beam_from_camera.row(0))
                                       : lamp.position_m;
  for (int i = 0; i < count; ++i) {
    const auto along = [&](int axis) { return (source_m[axis] - positions_m[axis][i]) * normals[axis][i]; };
    const float cosine = (along(0) + along(1) + along(2)) / light.distance_m[i];
    const float returned = light.amount[i] *
                           wide::max(cosine, least_cosine * wide::smoothstep(-0.3F, 0, cosine)) *
                           std::numbers::inv_pi_v<float>;
    for (int c = 0; c < 3; ++c) sums[c][i] += lamp.colour[c] * returned;
  }
}

Columns zeros(int count) {
  Columns columns;
  for (Column& column : columns) std::fill_n(column.begin(), count, 0.0F);
  return columns;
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
    if (strength * luminance(colour) == 0) continue;
    const Eigen::Isometry3d to_camera =
        light.axes == Light::Axes::kWorld ? shot.world_from_camera.inverse() : camera_from_vehicle;
    lamps_.push_back({light.type, (to_camera * Eigen::Vector3d(light.position_m.data())).cast<float>(),
                      (beam_axes(light) * to_camera.linear().transpose()).cast<float>(),
                      (Eigen::Array3d(colour.data()) / luminance(colour)).cast<float>(),
                      static_cast<float>(strength), static_cast<float>(light.radius_m)});
  }
}

Medium make_medium(const Weather& weather, std::vector<UndrawnSnow> undrawn) {
  constexpr Rgb kUsualAsymmetry{0.85, 0.85, 0.85};  // of fog, for the model that has no droplets
  return {Eigen::Array3f(as_floats(fog_extinction_per_m(weather.fog)).data()),
          weather.fog.visibility_m
              ? as_floats(fog_optics(weather.fog.model).asymmetry.value_or(kUsualAsymmetry))[1]
              : 0,
          std::move(undrawn)};
}

std::optional<Eigen::Array3f> Illumination::one_colour() const {
  const auto is_alike = [&](const Lamp& lamp) { return (lamp.colour == lamps_[0].colour).all(); };
  if (is_dark() || !std::ranges::all_of(lamps_, is_alike)) return std::nullopt;
  return lamps_[0].colour;
}

Columns Illumination::on_flakes(int count, const Columns& positions_m) const {
  Columns sums = zeros(count);
  if (is_dark() || count < 1) return sums;
  Columns rays;
  Column ranges_m;
  for (int i = 0; i < count; ++i) {
    const auto square = [&](int axis) { return positions_m[axis][i] * positions_m[axis][i]; };
    ranges_m[i] = std::sqrt(square(0) + square(1) + square(2) + 1e-12F);
    for (int axis = 0; axis < 3; ++axis) rays[axis][i] = positions_m[axis][i] / ranges_m[i];
  }
  Column losses;
  cross_snow(medium_.snow, count, rays, ranges_m, losses);
  for (int i = 0; i < count; ++i) losses[i] += medium_.fog_per_m[1] * ranges_m[i];
  Arrivals light;
  for (const Lamp& lamp : lamps_) {
    arrive(lamp, extinction_per_m_, count, rays, ranges_m, losses, light);
    for (int i = 0; i < count; ++i) {
      const float scattered = light.amount[i] * henyey_greenstein(kFlakeAsymmetry, light.cosine[i]);
      for (int c = 0; c < 3; ++c) sums[c][i] += lamp.colour[c] * scattered;
    }
  }
  return sums;
}

Columns Illumination::on_surfaces(int count, const Columns& positions_m, const Columns& normals,
                                  float least_cosine) const {
  Columns sums = zeros(count);
  Column ones;
  ones.fill(1);
  const Column no_losses{};
  Arrivals light;
  for (const Lamp& lamp : lamps_) {
    arrive(lamp, extinction_per_m_, count, positions_m, ones, no_losses, light);
    add_reflected(lamp, count, positions_m, normals, least_cosine, light, sums);
  }
  return sums;
}

Columns Illumination::glow(int count, const Columns& rays, const Column& from_m, const Column& to_m) const {
  Columns sums = zeros(count);
  const float farthest_m = 12 / extinction_per_m_;
  if (is_dark() || count < 1 ||
      std::ranges::all_of(std::span(from_m).first(count), [&](float m) { return m >= farthest_m; }))
    return sums;
  Stretches way;
  for (int i = 0; i < count; ++i) {
    way.from_m[i] = from_m[i];
    way.to_m[i] = std::max(from_m[i], std::min(to_m[i], farthest_m));
  }
  cross_snow(medium_.snow, count, rays, way.from_m, way.snow_depth);
  cross_snow(medium_.snow, count, rays, way.to_m, way.snow_per_m);
  for (int i = 0; i < count; ++i)
    way.snow_per_m[i] =
        (way.snow_per_m[i] - way.snow_depth[i]) / std::max(way.to_m[i] - way.from_m[i], 1e-9F);
  for (const Lamp& lamp : lamps_) march(lamp, medium_, extinction_per_m_, count, rays, way, sums);
  return sums;
}

Eigen::Array3f Illumination::glow(const Eigen::Vector3f& ray, float from_m, float to_m) const {
  const Columns sums = glow(1, {{{ray.x()}, {ray.y()}, {ray.z()}}}, {from_m}, {to_m});
  return {sums[0][0], sums[1][0], sums[2][0]};
}

}  // namespace whiteout
