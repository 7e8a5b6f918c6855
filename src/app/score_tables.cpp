#include "app/score_tables.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "core/names.h"
#include "eval/mask_scores.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

std::string heading_of(const std::string& measure) {
  const std::map<std::string, std::string> headings{
      {"ap_r40", "AP R40"}, {"ap_r11", "AP R11"}, {"ap50", "AP50"}, {"ap", "AP"}, {"iou", "IoU"}};
  return headings.contains(measure) ? headings.at(measure) : measure;
}

// As in "9 of 14, 64.3 (38 to 84)".
std::string proportion_text(const Json& cell, const std::string& kind, const std::string& level,
                            const std::string& measure) {
  const Json scores = cell.value(Json::json_pointer("/scores") / kind / level, Json::object());
  if (!scores.contains(measure)) return "-";
  const Json& interval = cell["intervals"][kind][level][measure];
  const int found = scores["found"];
  return fmt::format("{} of {}, {:.1f} ({:.0f} to {:.0f})", found, trials_of(measure, scores),
                     scores.value(measure, 0.0), interval.value("low", 0.0), interval.value("high", 0.0));
}

void print_operating_heading(const std::string& title) {
  fmt::print("\n{:36}{:>9}{:>32}{:>32}\n", title, "min score", "recall (95%)", "precision (95%)");
}

void print_operating_row(const std::string& title, const Json& cell, const std::string& kind,
                         const std::string& level) {
  fmt::print("{:36}{:9.2f}{:>32}{:>32}\n", title,
             cell.value(Json::json_pointer("/scores") / kind / level / "min_score", std::nan("")),
             proportion_text(cell, kind, level, "recall"), proportion_text(cell, kind, level, "precision"));
}

void print_set(const Json& cell) {
  const Json& scores = cell["scores"];
  std::vector<std::string> measures;
  for (const char* measure : {"ap_r40", "ap_r11", "ap50", "ap", "iou", "objects"}) {
    if (scores.front().front().contains(measure)) measures.emplace_back(measure);
  }
  fmt::print("{:14}{:10}", "class", "level");
  for (const std::string& measure : measures) fmt::print("{:>9}", heading_of(measure));
  for (const auto& [kind, levels] : scores.items()) {
    for (const auto& [level, values] : levels.items()) {
      fmt::print("\n{:14}{:10}", kind, level);
      for (const std::string& measure : measures)
        fmt::print("{:9.{}f}", values.value(measure, 0.0), measure == "objects" ? 0 : 2);
    }
  }
  fmt::print("\n");
  if (scores.contains(kMeanIou)) return;
  print_operating_heading("at the operating point");
  for (const auto& [kind, levels] : scores.items()) {
    if (levels.back().contains("recall"))
      print_operating_row(kind, cell, kind, std::prev(levels.end()).key());
  }
}

// One measure of each class, the interval of its change, and then each class at the operating point.
void print_cells(const Evaluation& sweep) {
  const Json& first = sweep.cells[sweep.reference]["scores"];
  if (first.empty()) return;
  const bool has_moderate =
      std::ranges::any_of(first, [](const Json& levels) { return levels.contains("moderate"); });
  const std::string level = has_moderate ? "moderate" : first.front().begin().key();
  const std::string measure = first.front().front().begin().key();
  std::vector<std::string> kinds;
  for (const auto& kind : first.items()) kinds.push_back(kind.key());
  if (first.contains(kMeanIou)) kinds = {kMeanIou};
  const auto print_table = [&](const std::string& title, const char* part, const auto& text_of) {
    fmt::print("{:36}{:>16}\n", title, fmt::join(kinds, ""));
    for (const auto& [name, cell] : sweep.cells.items()) {
      fmt::print("{:36}", name);
      for (const std::string& kind : kinds)
        fmt::print("{:>16}", cell[part].contains(kind) && cell[part][kind].contains(level)
                                 ? text_of(cell[part][kind][level][measure])
                                 : "-");
      fmt::print("\n");
    }
  };
  print_table(heading_of(measure) + ", " + level, "scores",
              [](double value) { return fmt::format("{:.2f}", value); });
  fmt::print("\n");
  print_table("change from " + sweep.reference + ", 95%", "intervals", [](const Json& interval) {
    return fmt::format("{:+.1f} to {:+.1f}", interval.value("change_low", NAN),
                       interval.value("change_high", NAN));
  });
  for (const std::string& kind : kinds) {
    if (!first[kind].back().contains("recall")) continue;
    print_operating_heading(kind + " at the operating point");
    for (const auto& [name, cell] : sweep.cells.items())
      print_operating_row(name, cell, kind, std::prev(first[kind].end()).key());
  }
}

Json scores_with_intervals(const Json& cell) {
  Json scores = cell["scores"];
  for (const auto& [kind, levels] : cell["intervals"].items()) {
    for (const auto& [level, measures] : levels.items()) {
      for (const auto& [measure, interval] : measures.items()) {
        for (const char* end : {"low", "high"}) scores[kind][level][measure + '_' + end] = interval[end];
      }
    }
  }
  return scores;
}

}  // namespace

void print_evaluation(const Evaluation& evaluation) {
  evaluation.cells.contains("") ? print_set(evaluation.cells[""]) : print_cells(evaluation);
  fmt::print("{} frames\n", evaluation.frames);
  if (evaluation.checks.empty()) return;
  fmt::print("\n");
  for (const Check& check : evaluation.checks) {
    if (check.counts)
      fmt::print("{:11}{:24}  {:48}  {}\n", name_of(check.outcome), check.rule, check.name(),
                 check.figures());
  }
  fmt::print("\n{}\n", evaluation.finding);
}

Json printed_json(const Evaluation& evaluation) {
  Json scores;
  for (const auto& [name, cell] : evaluation.cells.items())
    (name.empty() ? scores : scores[name]) = scores_with_intervals(cell);
  if (evaluation.checks.empty()) return scores;
  return {{"outcome", name_of(outcome_of(evaluation.checks))},
          {"finding", to_utf8(evaluation.finding)},
          {"checks", json_of(evaluation.checks)},
          {"scores", scores}};
}

}  // namespace whiteout
