#include "weather/fog.h"

#include <fmt/format.h>

#include <charconv>
#include <cmath>
#include <numbers>
#include <tuple>

#include "core/error.h"
#include "core/names.h"
#include "mie/mie.h"
#include "mie/spectrum.h"

namespace whiteout {

static constexpr auto names_of(FogModel::Kind /*tag*/) {
  return std::array{"radiation", "advection", "haze", "grey"};
}

namespace {

constexpr Rgb kWaterIndex = {1.331, 1.333, 1.337};
constexpr std::string_view kRadiusPrefix = "radius:";

constexpr mie::DropletSpectrum kRadiationFog{607.5, 6, 3, 1};
constexpr mie::DropletSpectrum kAdvectionFog{0.027, 3, 0.3, 1};
constexpr mie::DropletSpectrum kHaze{4.9757e6, 2, 15.1186, 0.5};

Rgb relative_to_green(const Rgb& values) { return {values[0] / values[1], 1, values[2] / values[1]}; }

FogOptics spectrum_optics(const mie::DropletSpectrum& spectrum) {
  Rgb extinction{};
  Rgb asymmetry{};
  for (int c = 0; c < 3; ++c) {
    const mie::BulkOptics bulk = mie::integrate(spectrum, kWavelengthsNm[c] / 1000, kWaterIndex[c]);
    extinction[c] = bulk.extinction_per_km;
    asymmetry[c] = bulk.asymmetry;
  }
  return {relative_to_green(extinction), extinction, asymmetry};
}

FogOptics droplet_optics(double radius_um) {
  Rgb efficiency{};
  Rgb asymmetry{};
  for (int c = 0; c < 3; ++c) {
    const auto q = mie::solve(2000 * std::numbers::pi * radius_um / kWavelengthsNm[c], kWaterIndex[c]);
    efficiency[c] = q.extinction;
    asymmetry[c] = q.asymmetry;
  }
  return {relative_to_green(efficiency), std::nullopt, asymmetry};
}

}  // namespace

FogModel FogModel::parse(std::string_view text) {
  const std::string name = lower_case(text);
  if (const auto kind = from_name<Kind>(name == "gray" ? "grey" : name)) return {.kind = *kind};
  if (name.starts_with(kRadiusPrefix)) {
    FogModel model{.kind = Kind::kRadius};
    const char* end = name.data() + name.size();
    const auto read = std::from_chars(name.data() + kRadiusPrefix.size(), end, model.radius_um);
    if (read.ec == std::errc{} && read.ptr == end) {
      require_range("fog-model radius", model.radius_um, 0.01, 100, "microns");
      return model;
    }
  }
  throw UsageError(fmt::format("--fog-model takes {} or radius:MICRONS, not '{}'", all_names<Kind>(), text));
}

std::string FogModel::name() const {
  return kind == Kind::kRadius ? fmt::format("{}{}", kRadiusPrefix, radius_um) : name_of(kind);
}

FogOptics fog_optics(const FogModel& model) {
  switch (model.kind) {
    case FogModel::Kind::kRadiation: {
      static const FogOptics optics = spectrum_optics(kRadiationFog);
      return optics;
    }
    case FogModel::Kind::kAdvection: {
      static const FogOptics optics = spectrum_optics(kAdvectionFog);
      return optics;
    }
    case FogModel::Kind::kHaze: {
      static const FogOptics optics = spectrum_optics(kHaze);
      return optics;
    }
    case FogModel::Kind::kRadius:
      return droplet_optics(model.radius_um);
    case FogModel::Kind::kGrey:
      break;
  }
  return {};
}

double fog_extinction_per_m(const FogOptions& fog, double wavelength_nm) {
  using Kind = FogModel::Kind;
  const double visible = fog_extinction_per_m(fog)[1];
  if (visible == 0 || fog.model.kind == Kind::kGrey) return visible;
  const auto extinction_at = [&](double nm) {
    const double index =
        kWaterIndex[1] - 0.015 * (nm - 550) / 1000;  // Hale and Querry: 1.328 at 905 nm, 1.318 at 1550
    if (fog.model.kind == Kind::kRadius)
      return mie::solve(2000 * std::numbers::pi * fog.model.radius_um / nm, index).extinction;
    const auto& spectrum = fog.model.kind == Kind::kRadiation   ? kRadiationFog
                           : fog.model.kind == Kind::kAdvection ? kAdvectionFog
                                                                : kHaze;
    return mie::integrate(spectrum, nm / 1000, index).extinction_per_km;
  };
  thread_local std::tuple<FogModel, double, double> last{{}, 0, 0};
  auto& [model, nm, ratio] = last;
  if (model != fog.model || nm != wavelength_nm)
    last = {fog.model, wavelength_nm, extinction_at(wavelength_nm) / extinction_at(550)};
  return visible * ratio;
}

Rgb fog_extinction_per_m(const FogOptions& fog) {
  if (!fog.visibility_m) return {};
  Rgb extinction = fog_optics(fog.model).relative_extinction;
  for (double& channel : extinction) channel *= std::log(20.0) / *fog.visibility_m;
  return extinction;
}

}  // namespace whiteout
