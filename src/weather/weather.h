#pragma once

#include <array>
#include <cstdint>
#include <opencv2/core/types.hpp>
#include <optional>

#include "core/camera.h"
#include "core/colour.h"
#include "core/lens.h"
#include "core/motion.h"
#include "weather/daylight.h"
#include "weather/fog.h"
#include "weather/lights.h"
#include "weather/snowfall.h"

namespace whiteout {

enum class Blend { kLinear, kGamma };
constexpr auto names_of(Blend /*tag*/) { return std::array{"linear", "gamma"}; }

enum class Road { kCovered, kTracks, kCleared };
constexpr auto names_of(Road /*tag*/) { return std::array{"covered", "tracks", "cleared"}; }

// What lies on the ground and on plants.
struct CoverOptions {
  double depth_cm = 0;  // of settled snow on open, level ground
  Road road = Road::kCovered;
  double traffic = 0.5;  // how worn its tracks are
  double on_trees = 0;   // how much of it clings to twigs and needles
  double wetness = 0;    // of paved ground: 0 is dry, 1 under a closed film
  double puddles = 0;    // the share of the wet ground that they cover
  double dormancy = 0;   // the share of their green that leaves and grass have lost

  bool operator==(const CoverOptions&) const = default;
};

// What the weather does to other vehicles, where those are known.
struct VehicleOptions {
  double lamps = 0;              // the fraction of the moving ones whose lamps are lit
  double snow_cm = 0;            // on parked ones
  double spray = 0;              // 1 is that of a road under a film of water
  std::optional<double> moving;  // the fraction that are taken to move; none: by their places

  [[nodiscard]] bool has_effects() const { return lamps > 0 || snow_cm > 0 || spray > 0; }
  bool operator==(const VehicleOptions&) const = default;
};

// What the camera makes of the light that reaches it.
struct CameraOptions {
  double metering = 0;                // how far it brings the image to a mid grey
  double bias_ev = 0;                 // stops on top of that
  double tint = 0;                    // stops of green against red and blue
  std::optional<double> full_well_e;  // electrons at white before any gain; none: no noise
  double aperture_mm = 0;             // of a lens that is focused far away
  double glass_cover = 0;             // the share of the glass under drops or flakes

  // The aperture alone changes only what is near.
  [[nodiscard]] bool has_effects() const { return *this != CameraOptions{.aperture_mm = aperture_mm}; }
  bool operator==(const CameraOptions&) const = default;
};

// How the camera moves and exposes. What is left unset comes from the frame.
struct ShotOptions {
  std::optional<double> speed_km_per_h;
  std::optional<double> exposure_ms;
  double aperture_mm = 0;

  bool operator==(const ShotOptions&) const = default;
};

// All that decides where flakes and drops are drawn. The code that draws them is given nothing else, so this
// is also the key of their cache.
struct PrecipitationOptions {
  SnowOptions snow;
  double rain_mm_per_h = 0;
  ShotOptions shot;
  std::uint64_t seed = 0;
  double min_flake_px = 0;

  bool operator==(const PrecipitationOptions&) const = default;
};

// All that decides how a scene looks in weather. What is left unset comes from the frame. The limits of
// each value are in pipeline/options/option_table.cpp.
struct Weather {
  FogOptions fog;
  SnowOptions snow;
  double rain_mm_per_h = 0;
  CoverOptions cover;
  VehicleOptions vehicles;
  double overcast = 0;
  double cloud_contrast = 0.15;  // the deviation of the cloud's brightness, in stops
  std::optional<double> speed_km_per_h;
  std::optional<double> exposure_ms;
  std::optional<Rgb> airlight;  // coded like the image
  DaylightOptions daylight;
  double lamp_radiance = 0;  // of the photograph's clipped lamps, over white; 0 is like paint
  std::vector<Light> lights;
  bool headlights = false;
  std::optional<double> white_cd_per_m2;  // what the image shows as white; it scales the lights
  CameraOptions camera;
  Blend blend = Blend::kLinear;
  std::uint64_t seed = 0;
  double min_flake_px = 0.5;  // smaller flakes become extinction

  void check() const;
  [[nodiscard]] ShotOptions shot() const { return {speed_km_per_h, exposure_ms, camera.aperture_mm}; }
  [[nodiscard]] PrecipitationOptions precipitation() const {
    return {snow, rain_mm_per_h, shot(), seed, min_flake_px};
  }
  [[nodiscard]] bool has_precipitation() const { return snow.rate_mm_per_h > 0 || rain_mm_per_h > 0; }
  [[nodiscard]] bool has_clear_air() const { return !fog.visibility_m && !has_precipitation(); }
  // Cloud does so where it takes the sun's shadows out.
  [[nodiscard]] bool paints_ground() const { return cover.depth_cm > 0 || cover.wetness > 0 || overcast > 0; }
  [[nodiscard]] bool has_lights() const { return headlights || !lights.empty(); }
  // Dimmer daylight does, since it spares the lamps.
  [[nodiscard]] bool changes_surfaces() const {
    return paints_ground() || cover.dormancy > 0 || vehicles.has_effects() || has_lights() ||
           lamp_radiance > 0 || daylight.changes_light();
  }
  // Whether it changes the image's light, whatever is in the air.
  [[nodiscard]] bool changes_light() const {
    return daylight.changes_light() || lamp_radiance > 0 || camera.has_effects();
  }
  [[nodiscard]] bool is_clear() const { return has_clear_air() && !changes_surfaces() && !changes_light(); }
  bool operator==(const Weather&) const = default;
};

// The area that all flakes and drops hide, per volume.
double precipitation_extinction_per_m(const Weather& weather);

// One exposure of one camera, with nothing left open.
struct Shot {
  Intrinsics camera;
  cv::Size size;
  Eigen::Isometry3d world_from_camera = forward_camera();  // in the middle of the exposure
  Eigen::Vector3d velocity_m_per_s = Eigen::Vector3d::Zero();
  double time_s = 0;
  double exposure_s = 0;
  std::uint64_t sequence = 0;
  double aperture_m = 0;
  Lens lens;
};

// Speed and exposure are the options', else the dataset's, else 50 km/h and 16.7 ms.
Shot make_shot(const Intrinsics& camera, cv::Size size, const Motion& motion, const ShotOptions& options,
               const Lens& lens = {});

}  // namespace whiteout
