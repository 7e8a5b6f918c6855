#include "eval/gate.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/names.h"
#include "eval/box_scores.h"
#include "eval/mask_scores.h"
#include "io/text/junit.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

constexpr double kLeastObjects = 10;  // among fewer, the bootstrap sees too little of chance

// KITTI ranks by `moderate`, but a car that is hard to see must be found too.
ScoreKey usual_key(const Scores& scores, const std::string& kind, const std::string& measure) {
  const Json& levels = scores.values.at(kind);
  const bool is_moderate = levels.contains("moderate") && !is_of_operating_point(measure);
  return {kind, is_moderate ? "moderate" : std::prev(levels.end()).key(), measure};
}

// Precision is missing where nothing was detected, and both are where no object is in range.
void require_scored(const Scores& scores, const std::string& measure) {
  const Json& scored = scores.values.front().front();
  if (!scored.contains(is_of_operating_point(measure) ? "objects" : measure))
    throw UsageError(fmt::format("these labels give no {}, but {}", measure, scored.begin().key()));
}

std::vector<ScoreKey> keys_of(const Scores& scores, const ScoreKey& wanted) {
  require_scored(scores, wanted.measure);
  const std::string kind = wanted.kind.empty() && scores.values.contains(kMeanIou) ? kMeanIou : wanted.kind;
  std::vector<ScoreKey> keys;
  for (const auto& own : scores.values.items()) {
    if (!kind.empty() && folded(kind) != folded(own.key())) continue;
    keys.push_back(usual_key(scores, own.key(), wanted.measure));
    if (!wanted.level.empty()) keys.back().level = wanted.level;
  }
  if (keys.empty())
    throw UsageError(fmt::format("--require: the labels have no object of the class '{}' to score", kind));
  if (!wanted.level.empty() && !scores.values.front().contains("hard"))
    throw UsageError("--require: only KITTI's labels have the level " + wanted.level);
  return keys;
}

std::vector<std::string> usual_measures(const Scores& scores, bool with_operating_point) {
  const Json& scored = scores.values.front().front();
  std::vector<std::string> measures{scored.contains("ap") ? "ap" : scored.begin().key()};
  if (with_operating_point) measures.insert(measures.end(), {"recall", "precision"});
  return measures;
}

}  // namespace

std::string Check::name() const {
  return fmt::format("{}{}{} {}{}", cell, cell.empty() ? "" : ": ", key.kind,
                     key.level.empty() || key.level == "all" || key.level == "pixels" ? "" : key.level + ' ',
                     key.measure);
}

std::string Check::figures() const {
  if (!estimate) return "nothing to measure it on";
  return fmt::format(fmt::runtime(estimate->is_change ? "{:+.1f} ({:+.1f} to {:+.1f}), n = {}"
                                                      : "{:.1f} ({:.1f} to {:.1f}), n = {}"),
                     estimate->value, interval[0], interval[1], estimate->objects);
}

void Gate::compare(const std::string& cell, Scores& scores, Scores& baseline) {
  for (const std::string& measure : options_.measures.empty()
                                        ? usual_measures(scores, options_.compares_operating_point)
                                        : options_.measures) {
    const std::vector<ScoreKey> whole = keys_of(scores, {.measure = measure});
    const ScoreKey key = whole.size() == 1 ? whole[0] : ScoreKey{kAllClasses, "", measure};
    comparisons_.push_back({kBaselineRule, cell, key, scores.change(whole, baseline)});
    for (const auto& kind : scores.values.items()) {
      const ScoreKey own = usual_key(scores, kind.key(), measure);
      if (own != key)
        comparisons_.push_back({kBaselineRule, cell, own, scores.change({&own, 1}, baseline), {}, {}, false});
    }
  }
}

void Gate::apply_limits(const std::string& cell, const Json& weather, Scores& scores) {
  for (const Limit& limit : options_.limits) {
    for (const ScoreKey& key : keys_of(scores, limit.key)) {
      Check& check = limits_.emplace_back(
          Check{.rule = limit.text, .cell = cell, .key = key, .counts = limit.applies_to(weather)});
      if (!scores.has(key)) continue;
      check.interval = check.estimate.emplace(scores.estimate(key)).interval();
      // Wilson's interval holds for any number.
      if (!is_of_operating_point(key.measure) && check.estimate->objects < kLeastObjects) continue;
      if (check.interval[0] >= limit.least) check.outcome = Verdict::kPass;
      if (check.interval[1] < limit.least) check.outcome = Verdict::kFail;
    }
  }
}

// Any one comparison may fail the model, so those share the risk (Bonferroni). A pass needs all of them, so
// each may take the whole risk. A single class counts only if it fails: most sets have one that is too rare
// to decide.
std::vector<Check> Gate::checks() const {
  const auto has_enough = [](const Check& check) {
    return check.estimate && check.estimate->objects >= kLeastObjects;
  };
  const double shared_risk = kUsualRisk / static_cast<double>(std::max<std::ptrdiff_t>(
                                              1, std::ranges::count_if(comparisons_, has_enough)));
  std::vector<Check> checks = comparisons_;
  for (Check& check : checks) {
    check.outcome = Verdict::kUndecided;
    if (!check.estimate) continue;
    check.interval = check.estimate->interval(shared_risk);
    if (!has_enough(check)) continue;
    if (check.estimate->interval()[0] >= -std::max(options_.margin, options_.rule_out))
      check.outcome = Verdict::kPass;
    if (check.interval[1] < -options_.margin)
      std::tie(check.outcome, check.counts) = std::pair(Verdict::kFail, true);
  }
  checks.insert(checks.end(), limits_.begin(), limits_.end());
  return checks;
}

Verdict outcome_of(std::span<const Check> checks) {
  Verdict worst = Verdict::kPass;
  for (const Check& check : checks) worst = check.counts ? std::max(worst, check.outcome) : worst;
  return worst;
}

Json json_of(std::span<const Check> checks) {
  Json rows = Json::array();
  for (const Check& check : checks) {
    rows.push_back({{"rule", to_utf8(check.rule)},
                    {"cell", check.cell},
                    {"class", check.key.kind},
                    {"level", check.key.level},
                    {"measure", check.key.measure},
                    {"outcome", name_of(check.outcome)},
                    {"counts", check.counts}});
    if (check.estimate)
      rows.back().update({{"value", rounded(check.estimate->value)},
                          {"low", rounded(check.interval[0])},
                          {"high", rounded(check.interval[1])},
                          {"n", std::lround(check.estimate->objects)}});
  }
  return rows;
}

std::string checks_junit(const std::string& model, std::span<const Check> checks) {
  using enum JunitCase::Outcome;
  std::vector<JunitCase> cases;
  for (const Check& check : checks) {
    if (!check.counts) continue;
    cases.push_back({model + ": " + check.rule, check.name(),
                     check.outcome == Verdict::kPass   ? kPassed
                     : check.outcome == Verdict::kFail ? kFailure
                                                       : kError,
                     std::string(name_of(check.outcome)), check.figures()});
  }
  return junit_xml("whiteout evaluate", cases);
}

}  // namespace whiteout
