// Lorenz-Mie scattering by homogeneous spheres (Bohren and Huffman 1983, chapter 4).
// Agrees with Wiscombe's published cases to six digits up to a size parameter of 10,000.
#pragma once

#include <complex>

namespace mie {

inline constexpr double kMinSizeParameter = 1e-6;
inline constexpr double kMaxSizeParameter = 1e5;
inline constexpr double kMaxIndex = 20;

struct Efficiencies {
  double extinction = 0;  // cross-section over pi r^2
  double scattering = 0;
  double asymmetry = 0;  // g, the mean cosine of the deflection
};

// size_parameter is 2 pi r / wavelength; index is n + ik relative to the medium, with k >= 0 absorbing.
// Throws std::invalid_argument outside the limits above.
Efficiencies solve(double size_parameter, std::complex<double> index);

}  // namespace mie
