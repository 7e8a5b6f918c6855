#include "mie/spectrum.h"

#include <cmath>
#include <numbers>
#include <stdexcept>

#include "mie/mie.h"

namespace mie {

BulkOptics integrate(const DropletSpectrum& spectrum, double wavelength_um, std::complex<double> index,
                     int radii) {
  if (!(spectrum.a > 0 && spectrum.alpha >= 0 && spectrum.b > 0 && spectrum.gamma > 0 && radii > 0)) {
    throw std::invalid_argument("a droplet spectrum needs positive parameters");
  }
  // In u = b r^gamma the droplets' area follows a gamma distribution: five deviations hold all of it.
  const double shape = (spectrum.alpha + 3) / spectrum.gamma;
  const double step = (shape + 5 * std::sqrt(shape) + 2) / radii;
  constexpr double kPerKm = 1e-3;  // um^2 per cm^3

  BulkOptics sum;
  for (int i = 0; i < radii; ++i) {
    const double u = (i + 0.5) * step;
    const double radius_um = std::pow(u / spectrum.b, 1 / spectrum.gamma);
    const double width_um = radius_um / (spectrum.gamma * u) * step;
    const double count = spectrum.a * std::pow(radius_um, spectrum.alpha) * std::exp(-u) * width_um;
    const double area_per_km = count * std::numbers::pi * radius_um * radius_um * kPerKm;
    const double x = 2 * std::numbers::pi * radius_um / wavelength_um;
    if (x < kMinSizeParameter) continue;
    const Efficiencies q = solve(x, index);
    sum.extinction_per_km += area_per_km * q.extinction;
    sum.scattering_per_km += area_per_km * q.scattering;
    sum.asymmetry += area_per_km * q.scattering * q.asymmetry;
  }
  sum.asymmetry /= sum.scattering_per_km;
  return sum;
}

}  // namespace mie
