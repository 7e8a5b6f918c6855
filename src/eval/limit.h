// What --require asks, such as "Car recall >= 80 where fog-visibility >= 100 and snow-rate <= 2.5".
#pragma once

#include <string>
#include <vector>

#include "eval/scores.h"

namespace whiteout {

struct Limit {
  struct Bound {
    std::string option;
    bool is_least = false;
    double value = 0;
  };

  std::string text;  // less the bounds
  ScoreKey key;      // its class and its level may be empty
  double least = 0;  // in percent
  std::vector<Bound> bounds;

  // All throw UsageError.
  static Limit parse(const std::string& text);
  // `weather` is by the options' names.
  [[nodiscard]] bool applies_to(const Json& weather) const;
  // A pass in milder weather would say nothing of the bound. `weathers` is by cell.
  void require_tried_bounds(const Json& weathers) const;
};

inline bool is_of_operating_point(const std::string& measure) {
  return measure == "recall" || measure == "precision";
}

// Throws UsageError.
void require_measure(const std::string& name);

}  // namespace whiteout
