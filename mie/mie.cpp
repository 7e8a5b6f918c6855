#include "mie/mie.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <vector>

namespace mie {
namespace {

using Complex = std::complex<double>;

// The library's division guards against overflow that cannot happen here, at several times the cost.
Complex divide(Complex a, Complex b) { return a * std::conj(b) / std::norm(b); }
double divide(double a, double b) { return a / b; }

// D_n(z) = psi_n'(z) / psi_n(z) for n up to `last`. Only the downward recurrence is stable. It forgets its
// arbitrary start within a few |z|^(1/3) orders above |z|, so a fixed head start would fail for large z.
template <typename Number>
std::vector<Number> logarithmic_derivatives(Number z, int last) {
  const double size = std::abs(z);
  const int start = std::max(last, static_cast<int>(size + 8 * std::cbrt(size))) + 16;
  const Number inverse = divide(Number{1}, z);
  std::vector<Number> table(last + 1);
  Number value{0};
  for (int n = start; n > 0; --n) {
    const Number ratio = static_cast<double>(n) * inverse;
    value = ratio - divide(Number{1}, value + ratio);
    if (n - 1 <= last) table[n - 1] = value;
  }
  return table;
}

void check(double x, Complex index) {
  if (!(x >= kMinSizeParameter && x <= kMaxSizeParameter)) {
    throw std::invalid_argument("the size parameter must lie between 1e-6 and 100000");
  }
  if (!(index.real() >= 0.01 && index.real() <= kMaxIndex && index.imag() >= 0 &&
        index.imag() <= kMaxIndex)) {
    throw std::invalid_argument("the index needs N between 0.01 and 20, and K between 0 and 20");
  }
}

}  // namespace

Efficiencies solve(double size_parameter, Complex index) {
  const double x = size_parameter;
  check(x, index);
  const int terms = static_cast<int>(x + 4.05 * std::cbrt(x) + 2);
  const std::vector<Complex> inside = logarithmic_derivatives(index * x, terms);
  const std::vector<double> outside = logarithmic_derivatives(x, terms);

  double psi_before = std::cos(x);
  double psi = std::sin(x);
  double chi_before = -std::sin(x);
  double chi = std::cos(x);
  Complex a_before;
  Complex b_before;
  Efficiencies sum;
  for (int order = 1; order <= terms; ++order) {
    const double n = order;
    // Past n = x the upward recurrence for psi cancels itself away; its ratio from D_n does not.
    const double psi_next = n > x ? psi / (outside[order] + n / x) : (2 * n - 1) / x * psi - psi_before;
    const double chi_next = (2 * n - 1) / x * chi - chi_before;
    const auto coefficient = [&](Complex factor) {
      return divide(factor * psi_next - psi, factor * Complex(psi_next, -chi_next) - Complex(psi, -chi));
    };
    const Complex a = coefficient(divide(inside[order], index) + n / x);
    const Complex b = coefficient(inside[order] * index + n / x);

    sum.extinction += (2 * n + 1) * (a + b).real();
    sum.scattering += (2 * n + 1) * (std::norm(a) + std::norm(b));
    sum.asymmetry += (n * n - 1) / n * (a_before * std::conj(a) + b_before * std::conj(b)).real() +
                     (2 * n + 1) / (n * (n + 1)) * (a * std::conj(b)).real();
    a_before = a;
    b_before = b;
    psi_before = psi;
    psi = psi_next;
    chi_before = chi;
    chi = chi_next;
  }
  return {.extinction = 2 * sum.extinction / (x * x),
          .scattering = 2 * sum.scattering / (x * x),
          .asymmetry = sum.scattering > 0 ? 2 * sum.asymmetry / sum.scattering : 0};
}

}  // namespace mie
