// Fog: Koschmieder's law, coloured by Mie theory. The droplet spectra are Shettle and Fenn's
// fog models 1 and 4 and Deirmendjian's haze L.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "core/colour.h"

namespace whiteout {

inline constexpr Rgb kWavelengthsNm = {650, 550, 450};

struct FogModel {
  enum class Kind { kRadiation, kAdvection, kHaze, kGrey, kRadius };
  Kind kind = Kind::kRadiation;
  double radius_um = 0;  // for kRadius: droplets of this one size

  // "radiation", "advection", "haze", "grey" or "radius:MICRONS". Throws UsageError.
  static FogModel parse(std::string_view text);
  [[nodiscard]] std::string name() const;
  bool operator==(const FogModel&) const = default;
};

struct FogOptions {
  std::optional<double> visibility_m;  // range at 5% contrast and 550 nm; none: no fog
  FogModel model;
  double banks = 0;             // the deviation of the density's logarithm
  double bank_size_m = 100;     // from one bank to the next
  std::optional<double> top_m;  // above the road; none: the fog fills the sky

  [[nodiscard]] bool is_even() const { return !visibility_m || (banks == 0 && !top_m); }
  bool operator==(const FogOptions&) const = default;
};

struct FogOptics {
  Rgb relative_extinction{1, 1, 1};      // over that at 550 nm
  std::optional<Rgb> extinction_per_km;  // at the spectrum's own concentration, where it has one
  std::optional<Rgb> asymmetry;
};

FogOptics fog_optics(const FogModel& model);

// At any wavelength from the visible to 1600 nm, as a lidar needs it.
double fog_extinction_per_m(const FogOptions& fog, double wavelength_nm);

// Zero without fog.
Rgb fog_extinction_per_m(const FogOptions& fog);

}  // namespace whiteout
