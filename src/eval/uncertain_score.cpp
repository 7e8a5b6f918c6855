#include "eval/uncertain_score.h"

#include <algorithm>
#include <numbers>

namespace whiteout {

// With t = sqrt(n) tan(angle), the density is cos(angle)^(n - 1).
double student_quantile(double tail, double degrees_of_freedom) {
  constexpr int kSteps = 2048;
  constexpr double kNearlyNormal = 500;
  constexpr double kStepRad = std::numbers::pi / 2 / kSteps;
  const double n = std::clamp(degrees_of_freedom, 1.0, kNearlyNormal);
  const auto density = [&](int step) { return std::pow(std::cos((step + 0.5) * kStepRad), n - 1); };
  double left = 0;
  for (int step = 0; step < kSteps; ++step) left += 2 * tail * density(step);
  int step = kSteps - 1;
  for (; step > 0 && left > density(step); --step) left -= density(step);
  return std::sqrt(n) * std::tan((step + 1 - left / density(step)) * kStepRad);
}

std::array<double, 2> UncertainScore::interval(double risk) const {
  constexpr double kLeastDrives = 1.5;
  const double least = is_change ? -100 : 0;
  if (drives < kLeastDrives) return {least, 100};
  const double t = student_quantile(risk / 2, drives - 1);
  double middle = value;
  double reach = t * standard_error;
  if (trials > 0) {
    const double p = value / 100;
    const double prior = t * t / trials;
    middle = 100 * (p + prior / 2) / (1 + prior);
    reach = 100 * std::sqrt(prior * (p * (1 - p) + prior / 4)) / (1 + prior);
  }
  return {std::max(middle - reach, least), std::min(middle + reach, 100.0)};
}

}  // namespace whiteout
