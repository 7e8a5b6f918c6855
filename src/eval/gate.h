// Judges a model's scores against a baseline's and against limits. docs/safety.md has the rules.
#pragma once

#include "eval/limit.h"

namespace whiteout {

// From the best to the worst.
enum class Verdict { kPass, kUndecided, kFail };
constexpr std::array<const char*, 3> names_of(Verdict /*any*/) { return {"pass", "undecided", "fail"}; }

inline constexpr const char* kBaselineRule = "baseline";
inline constexpr const char* kAllClasses = "all classes";

struct Check {
  std::string rule;  // a limit's text, or kBaselineRule
  std::string cell;
  ScoreKey key;
  std::optional<UncertainScore> estimate;  // of the score, or of its change from the baseline's
  std::array<double, 2> interval{};
  Verdict outcome = Verdict::kUndecided;
  bool counts = true;  // else it is for the map alone: its cell is beyond the limit's bounds

  [[nodiscard]] std::string name() const;
  [[nodiscard]] std::string figures() const;
};

struct GateOptions {
  std::vector<Limit> limits;
  std::vector<std::string> measures;      // to compare by; if empty, the benchmark's own
  bool compares_operating_point = false;  // with those
  double margin = 1;                      // the loss that is allowed, in points
  double rule_out = 10;                   // a loss of so many must be ruled out for a pass
};

// All throw UsageError for a class or a measure that the scores lack.
class Gate {
 public:
  explicit Gate(GateOptions options) : options_(std::move(options)) {}

  void compare(const std::string& cell, Scores& scores, Scores& baseline);
  void apply_limits(const std::string& cell, const Json& weather, Scores& scores);
  // Only now is it known among how many comparisons the risk is shared.
  [[nodiscard]] std::vector<Check> checks() const;

 private:
  GateOptions options_;
  std::vector<Check> comparisons_;
  std::vector<Check> limits_;
};

// The worst of those that count.
Verdict outcome_of(std::span<const Check> checks);
Json json_of(std::span<const Check> checks);
// What is undecided is an error there, which no CI takes for a pass.
std::string checks_junit(const std::string& model, std::span<const Check> checks);

}  // namespace whiteout
