#include "weather/snowfall.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>

#include "core/error.h"

namespace whiteout {
namespace {

// N(D) = flakes_per_m3 * slope * exp(-slope * D), with D the melted diameter.
struct Spectrum {
  double flakes_per_m3;
  double slope_per_mm;
};

Spectrum spectrum_of(const SnowOptions& snow, double rate) {
  if (snow.model == SnowModel::kGunnMarshall) {
    const double slope = 2.55 * std::pow(rate, -0.48);
    return {3800 * std::pow(rate, -0.87) / slope, slope};
  }
  const double slope = 2.29 * std::pow(rate, -0.45);
  if (snow.model == SnowModel::kBernuth2019) {
    const double mass_g_per_m3 = (snow.type == SnowType::kWet ? 0.30 : 0.47) * rate;
    return {mass_g_per_m3 / snow.flake_mass_g, slope};
  }
  return {2500 * std::pow(rate, -0.94) / slope, slope};
}

double real_diameter_mm(const SnowOptions& snow, double melted_mm) {
  if (snow.model == SnowModel::kBernuth2019) return melted_mm;  // the paper draws the melted size
  const double density_times_diameter = snow.type == SnowType::kWet ? 0.72 : 0.17;
  return melted_mm * std::max(1.0, std::sqrt(melted_mm / density_times_diameter));
}

// `low` and `high` bound slope * melted diameter.
template <typename Diameter>
SizeClass make_class(const Spectrum& spectrum, double low, double high, const Diameter& real_mm) {
  const double share = std::exp(-low) - std::exp(-high);
  SizeClass size;
  double sum_of_squares = 0;
  for (int i = 0; i < SizeClass::kQuantiles; ++i) {
    const double scaled = -std::log(std::exp(-low) - share * (i + 0.5) / SizeClass::kQuantiles);
    const double diameter_m = real_mm(scaled / spectrum.slope_per_mm) / 1000;
    size.diameters_m[i] = static_cast<float>(diameter_m);
    sum_of_squares += diameter_m * diameter_m;
  }
  size.flakes_per_m3 = spectrum.flakes_per_m3 * share;
  size.diameter_m = std::sqrt(sum_of_squares / SizeClass::kQuantiles);
  size.extinction_per_m = size.flakes_per_m3 * std::numbers::pi / 4 * size.diameter_m * size.diameter_m;
  return size;
}

// Without their fall speeds. `spectrum_at` takes a rate, and `real_mm` a melted diameter.
template <typename Fit, typename Diameter>
std::vector<SizeClass> make_classes(double rate_mm_per_h, const Fit& spectrum_at, const Diameter& real_mm) {
  // The fits' flake count grows without bound as the rate nears zero, so a trace of snow is the spectrum of
  // the lightest real snowfall, thinned.
  constexpr double kLightestRate = 0.01;
  if (rate_mm_per_h < 1e-9) return {};
  const double fitted_rate = std::max(rate_mm_per_h, kLightestRate);
  Spectrum spectrum = spectrum_at(fitted_rate);
  spectrum.flakes_per_m3 *= rate_mm_per_h / fitted_rate;

  // The classes end at 12 / slope, which leaves out 0.2% of the mass.
  constexpr int kClasses = 16;
  constexpr double kRatio = 1.25;
  std::vector<SizeClass> classes;
  double low = 0;
  for (int i = 1; i <= kClasses; ++i) {
    const double high = 12 * std::pow(kRatio, i - kClasses);
    classes.push_back(make_class(spectrum, low, high, real_mm));
    low = high;
  }
  return classes;
}

}  // namespace

std::vector<SizeClass> size_classes(const SnowOptions& snow) {
  std::vector<SizeClass> classes = make_classes(
      snow.rate_mm_per_h, [&](double rate) { return spectrum_of(snow, rate); },
      [&](double melted_mm) { return real_diameter_mm(snow, melted_mm); });
  for (SizeClass& size : classes) {
    const double dry_speed = 0.8 * std::pow(size.diameter_m * 1000, 0.16);
    size.fall_speed_m_per_s =
        snow.fall_speed_m_per_s.value_or(dry_speed * (snow.type == SnowType::kWet ? 2 : 1));
  }
  return classes;
}

std::vector<SizeClass> drop_classes(double rain_mm_per_h) {
  const auto marshall_palmer = [](double rate) {
    const double slope = 4.1 * std::pow(rate, -0.21);
    return Spectrum{8000 / slope, slope};
  };
  std::vector<SizeClass> classes = make_classes(rain_mm_per_h, marshall_palmer, std::identity());
  for (SizeClass& size : classes) size.fall_speed_m_per_s = drop_speed_m_per_s(size.diameter_m * 1000);
  return classes;
}

// The fit passes through zero at 0.11 mm. Drizzle falls at about 4 m/s for each millimetre.
double drop_speed_m_per_s(double diameter_mm) {
  const double fitted = 9.65 - 10.3 * std::exp(-0.6 * diameter_mm);
  return diameter_mm < 0.5 ? std::max(fitted, 4 * diameter_mm) : fitted;
}

}  // namespace whiteout
