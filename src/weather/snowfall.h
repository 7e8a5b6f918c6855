// How many flakes or drops of which size fall at a given rate. Spectra: Gunn and Marshall 1958, Sekhon and
// Srivastava 1970, fitted to rates of a few mm/h. Real size from melted size: Rasmussen 1999. Fall speed:
// Locatelli and Hobbs 1974. Rain: Marshall and Palmer 1948, and Atlas et al. 1973. docs/snow.md and
// docs/rain.md have the equations.
#pragma once

#include <array>
#include <optional>
#include <vector>

namespace whiteout {

enum class SnowType { kDry, kWet };
constexpr auto names_of(SnowType /*tag*/) { return std::array{"dry", "wet"}; }

enum class SnowModel { kSekhonSrivastava, kGunnMarshall, kBernuth2019 };
constexpr auto names_of(SnowModel /*tag*/) {
  return std::array{"sekhon-srivastava", "gunn-marshall", "bernuth2019"};
}

struct SnowOptions {
  double rate_mm_per_h = 0;  // melted water
  SnowType type = SnowType::kDry;
  SnowModel model = SnowModel::kSekhonSrivastava;
  double flake_mass_g = 0.2;                    // bernuth2019 only
  std::optional<double> fall_speed_m_per_s;     // for all flakes; none: by size and type
  std::array<double, 3> wind_m_per_s{0, 1, 0};  // forward, left, up; each within 50
  double turbulence_m_per_s = 0.3;              // mean speed of a flake's flutter

  bool operator==(const SnowOptions&) const = default;
};

// Flakes of nearly one size, which fall together.
struct SizeClass {
  static constexpr int kQuantiles = 64;

  double flakes_per_m3 = 0;
  double extinction_per_m = 0;  // the area that they hide, per volume
  double diameter_m = 0;        // root mean square
  double fall_speed_m_per_s = 0;
  std::array<float, kQuantiles> diameters_m{};  // equally likely, ascending
};

// Ascending in size; empty when no snow falls.
std::vector<SizeClass> size_classes(const SnowOptions& snow);

// The same for raindrops.
std::vector<SizeClass> drop_classes(double rain_mm_per_h);

double drop_speed_m_per_s(double diameter_mm);

}  // namespace whiteout
