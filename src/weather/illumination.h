#pragma once

#include <Eigen/Geometry>
#include <vector>

#include "weather/flake_field.h"
#include "weather/lights.h"

namespace whiteout {

// A clump of crystals scatters light several times, and its diffraction stays within a pixel.
inline constexpr float kFlakeAsymmetry = 0.3F;

// The air that light crosses.
struct Medium {
  Eigen::Array3f fog_per_m = Eigen::Array3f::Zero();
  float fog_asymmetry = 0;
  std::vector<UndrawnSnow> snow;
};

// Single scattering of lights in one shot. Places are in the camera's axes, and results are linear RGB, where
// 1 is the image's white. Nothing casts a shadow.
class Illumination {
 public:
  struct Lamp {
    Light::Type type;
    Eigen::Vector3f position_m;
    Eigen::Matrix3f beam_from_camera;  // rows: ahead, then across and up over the beam's half widths
    Eigen::Array3f colour;
    float strength;
    float radius_m;
  };

  Illumination(std::span<const Light> lights, const Shot& shot, const Eigen::Isometry3d& camera_from_vehicle,
               double white_cd_per_m2, Medium medium);

  [[nodiscard]] const std::vector<Lamp>& lamps() const { return lamps_; }
  [[nodiscard]] const Medium& medium() const { return medium_; }
  [[nodiscard]] bool is_dark() const { return lamps_.empty(); }
  // The colour that all the lights have, if they have one: on_flake is then a multiple of it.
  [[nodiscard]] std::optional<Eigen::Array3f> one_colour() const;

  // What reaches the camera from a flake there.
  [[nodiscard]] Eigen::Array3f on_flake(const Eigen::Vector3f& position_m) const;
  // What reaches it from the air along a unit ray between two ranges, to about 1%. Undrawn snow is taken as
  // even between them.
  [[nodiscard]] Eigen::Array3f glow(const Eigen::Vector3f& ray, float from_m, float to_m) const;

 private:
  // The light that arrives at a point, already dimmed by the way from there to the camera.
  struct Arrival {
    float amount;
    float cosine;  // of its deflection towards the camera
    float distance_m;
  };

  [[nodiscard]] Arrival arrival(const Lamp& lamp, const Eigen::Vector3f& ray, float range_m,
                                float snow_depth) const;
  // The optical depth of undrawn snow on the way to the camera. Drawn flakes hide what is behind them
  // themselves.
  [[nodiscard]] float undrawn_depth(const Eigen::Vector3f& ray, float range_m) const;

  std::vector<Lamp> lamps_;
  Medium medium_;
  float extinction_per_m_ = 0;
};

}  // namespace whiteout
