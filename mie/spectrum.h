// Mie scattering summed over a population of droplets.
#pragma once

#include <complex>

namespace mie {

// Deirmendjian's modified gamma law: n(r) = a r^alpha exp(-b r^gamma) per cm^3 and micron, r in microns.
struct DropletSpectrum {
  double a = 0;
  double alpha = 0;
  double b = 0;
  double gamma = 1;
};

struct BulkOptics {
  double extinction_per_km = 0;
  double scattering_per_km = 0;
  double asymmetry = 0;
};

// `radii` is the number of quadrature points. The ripple of single spheres averages out slowly: 256 points
// are good to 0.3%.
BulkOptics integrate(const DropletSpectrum& spectrum, double wavelength_um, std::complex<double> index,
                     int radii = 256);

}  // namespace mie
