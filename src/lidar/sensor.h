// A spinning lidar, as far as weather matters to it. A signal is a diffuse reflectance over the square of its
// range.
#pragma once

#include <array>
#include <optional>
#include <string>

#include "io/lidar/lidar_file.h"

namespace whiteout {

enum class LidarModel { kHdl64e, kHdl32e };
constexpr auto names_of(LidarModel /*tag*/) { return std::array{"hdl-64e", "hdl-32e"}; }

// What is left unset is the model's.
struct LidarOptions {
  std::optional<LidarModel> model;    // none: the dataset's
  std::optional<double> range_m;      // at which it loses a target of 10%
  std::optional<double> min_range_m;  // nearer echoes are not reported
  std::optional<double> wavelength_nm;
  std::optional<double> divergence_mrad;
  std::optional<double> white;  // the intensity that is stored for a reflectance of 1; none: by the scan
  std::optional<std::array<double, 3>> origin_m;  // the sensor's place in the scan's axes; likewise
};

struct LidarSensor {
  // Throws UsageError for a model that is unknown.
  LidarSensor(const LidarOptions& options, const std::string& datasets_model, const LidarScan& scan);

  float floor;  // the weakest signal that it reports
  float min_range_m;
  float wavelength_nm;
  float divergence_rad;
  float white;

  [[nodiscard]] float beam_width_m(float range_m) const;
  // Of a flake or a drop that lies in the beam, in clear air.
  [[nodiscard]] float flake_signal(float diameter_m, float range_m, bool is_liquid = false) const;
};

// The fog's own echo, after Hahner et al. 2021: the pulse convolved with the fog's return, in s/m^2, at the
// moment that its start has gone `range_m` and come back.
double fog_response(double extinction_per_m, double range_m);

// That echo in one fog.
class FogEcho {
 public:
  FogEcho(double extinction_per_m, double visibility_m);

  // At its peak. A white surface's signal falls below this where Hahner et al. let the fog win.
  [[nodiscard]] double signal() const { return signal_; }
  // `share` of the echo comes from nearer than this.
  [[nodiscard]] float range_at(float share) const;

 private:
  static constexpr double kStepM = 0.1;
  std::array<double, 200> sums_{};
  double signal_ = 0;
};

}  // namespace whiteout
