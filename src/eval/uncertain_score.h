// A score, or a difference of two, and how far chance could have moved it.
#pragma once

#include <array>
#include <cmath>

namespace whiteout {

inline constexpr double kUsualRisk = 0.05;  // that the truth lies outside an interval

// The value that Student's t exceeds with the probability `tail`.
double student_quantile(double tail, double degrees_of_freedom);

struct UncertainScore {
  double value = 0;           // in percent
  double standard_error = 0;  // of the bootstrap
  double drives = 0;          // as many of one size would tell as much; a lone frame is one
  double objects = 0;
  double trials = 0;  // for a proportion, how many independent ones it is worth; else 0
  bool is_change = false;

  // Wilson's for a proportion, else Student's. One drive alone tells nothing of others.
  [[nodiscard]] std::array<double, 2> interval(double risk = kUsualRisk) const;
};

}  // namespace whiteout
