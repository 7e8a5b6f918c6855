#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "eval/evaluation.h"

namespace whiteout {
namespace {

using CellVerdicts = std::map<std::string, Verdict>;

CellVerdicts by_cell(std::span<const Check> checks, const std::string& rule) {
  CellVerdicts outcomes;
  for (const Check& check : checks) {
    if (check.rule == rule && (check.counts || rule != kBaselineRule))
      outcomes[check.cell] = std::max(outcomes[check.cell], check.outcome);
  }
  return outcomes;
}

std::ptrdiff_t count_of(const CellVerdicts& outcomes, Verdict wanted) {
  return std::ranges::count(outcomes, wanted, &CellVerdicts::value_type::second);
}

// The worst amount of one weather up to which all cells pass that have no other. `sign` makes worse greater.
std::optional<double> reach_of(const CellVerdicts& outcomes, const Json& weathers, const char* option,
                               int sign) {
  std::multimap<double, Verdict> by_severity;
  for (const auto& [cell, outcome] : outcomes) {
    Json rest = weathers.at(cell);
    const Json amount = rest.value(option, Json());
    rest.erase(option);
    const bool has_other = !rest.value("fog-visibility", Json()).is_null() ||
                           rest.value("snow-rate", Json(0)) != 0 || rest.value("rain-rate", Json(0)) != 0;
    if (!has_other && amount.is_number() && amount != 0)
      by_severity.emplace(sign * amount.get<double>(), outcome);
  }
  const auto stop =
      std::ranges::find_if(by_severity, [](const auto& cell) { return cell.second != Verdict::kPass; });
  const auto beyond = stop == by_severity.end() ? stop : by_severity.lower_bound(stop->first);
  return beyond == by_severity.begin() ? std::nullopt : std::optional(sign * std::prev(beyond)->first);
}

std::string limit_finding(const std::string& model, const std::string& rule, const CellVerdicts& outcomes,
                          const Json& weathers) {
  if (outcomes.size() == 1) {
    constexpr std::array kForms{"{} meets {}.", "Too few objects tell whether {} meets {}.",
                                "{} does not meet {}."};
    return fmt::format(fmt::runtime(kForms.at(static_cast<int>(outcomes.begin()->second))), model, rule);
  }
  std::vector<std::string> reaches;
  if (const auto metres = reach_of(outcomes, weathers, "fog-visibility", -1))
    reaches.push_back(fmt::format("in fog alone down to {} m", *metres));
  if (const auto rate = reach_of(outcomes, weathers, "snow-rate", 1))
    reaches.push_back(fmt::format("in snow alone up to {} mm/h", *rate));
  if (const auto rate = reach_of(outcomes, weathers, "rain-rate", 1))
    reaches.push_back(fmt::format("in rain alone up to {} mm/h", *rate));
  std::string text =
      fmt::format("{} meets {} in {} of {} weathers{}{}.", model, rule, count_of(outcomes, Verdict::kPass),
                  outcomes.size(), reaches.empty() ? "" : ": ", fmt::join(reaches, ", and "));
  if (const auto failed = count_of(outcomes, Verdict::kFail); failed > 0)
    text += fmt::format(" It fails in {}.", failed);
  if (const auto open = count_of(outcomes, Verdict::kUndecided); open > 0)
    text += fmt::format(" In {} there are too few objects to decide.", open);
  return text;
}

std::string baseline_finding(const std::string& model, const std::string& baseline,
                             std::span<const Check> checks) {
  const CellVerdicts outcomes = by_cell(checks, kBaselineRule);
  const auto in_cells = [&](Verdict outcome) {
    return outcomes.size() == 1
               ? ""
               : fmt::format(" in {} of {} weathers", count_of(outcomes, outcome), outcomes.size());
  };
  const auto worst = std::ranges::min_element(checks, {}, [](const Check& check) {
    return check.rule == kBaselineRule && check.outcome == Verdict::kFail ? check.interval[1] : 0;
  });
  if (count_of(outcomes, Verdict::kFail) > 0)
    return fmt::format("{} is worse than {}{}; the clearest loss is {}, {}.", model, baseline,
                       in_cells(Verdict::kFail), worst->name(), worst->figures());
  if (count_of(outcomes, Verdict::kUndecided) > 0)
    return fmt::format("Too few objects tell whether {} is as good as {}{}.", model, baseline,
                       in_cells(Verdict::kUndecided));
  return fmt::format("{} is not worse than {} beyond chance and the margin{}.", model, baseline,
                     outcomes.size() == 1 ? "" : " in any weather");
}

}  // namespace

std::string finding_of(const EvaluationRequest& request, std::span<const Check> checks,
                       const Json& weathers) {
  std::vector<std::string> sentences;
  if (request.baseline)
    sentences.push_back(baseline_finding(request.model.name, request.baseline->name, checks));
  const std::string range =
      request.point.max_distance_m ? fmt::format(" within {} m", *request.point.max_distance_m) : "";
  for (const Limit& limit : request.gate.limits) {
    const bool has_range = is_of_operating_point(limit.key.measure);
    const std::string sentence = limit_finding(request.model.name, limit.text + (has_range ? range : ""),
                                               by_cell(checks, limit.text), weathers);
    if (std::ranges::count(sentences, sentence) == 0) sentences.push_back(sentence);
  }
  return fmt::format("{}", fmt::join(sentences, " "));
}

}  // namespace whiteout
