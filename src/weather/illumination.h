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
  // Whether the air and its flakes get no light.
  [[nodiscard]] bool is_dark() const { return lamps_.empty() || extinction_per_m_ == 0; }
  // The colour that all the lights have, if they have one: on_flakes is then a multiple of it.
  [[nodiscard]] std::optional<Eigen::Array3f> one_colour() const;

  // Many places or rays at once, by columns, of which the first `count` are set.
  using Column = FlakeBatch::Column<float>;
  using Columns = std::array<Column, 3>;

  // What reaches the camera from flakes there.
  [[nodiscard]] Columns on_flakes(int count, const Columns& positions_m) const;
  // What a white matt surface there returns. Asphalt and snow are rough, and face a grazing light in part:
  // the cosine is no less than `least_cosine`.
  [[nodiscard]] Columns on_surfaces(int count, const Columns& positions_m, const Columns& normals,
                                    float least_cosine) const;
  // What reaches the camera from the air along unit rays between two ranges, to about 1%. Undrawn snow is
  // taken as even between them.
  [[nodiscard]] Columns glow(int count, const Columns& rays, const Column& from_m, const Column& to_m) const;
  [[nodiscard]] Eigen::Array3f glow(const Eigen::Vector3f& ray, float from_m, float to_m) const;

 private:
  std::vector<Lamp> lamps_;
  Medium medium_;
  float extinction_per_m_ = 0;
};

Medium make_medium(const Weather& weather, std::vector<UndrawnSnow> undrawn);

}  // namespace whiteout
