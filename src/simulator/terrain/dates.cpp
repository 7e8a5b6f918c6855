#include "simulator/terrain/dates.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/error.h"
#include "core/names.h"
#include "io/text/text.h"

namespace whiteout::terrain {
namespace {

// Its runs of digits, with 202001311200 taken apart. Empty if anything else stands between them.
std::vector<std::string> digit_runs(std::string_view text) {
  std::vector<std::string> runs;
  for (const std::string_view word : split(text, "-/.:t ,_")) {
    if (word.size() > 14 || !std::ranges::all_of(word, [](char c) { return c >= '0' && c <= '9'; }))
      return {};
    const bool is_packed = runs.size() <= 3 && word.size() % 2 == 0 &&
                           word.size() >= (runs.empty()       ? 8
                                           : runs.size() == 3 ? 4
                                                              : 99);
    for (std::size_t at = 0; at < word.size(); at += runs.back().size())
      runs.emplace_back(word.substr(at, !is_packed ? word.size() : runs.empty() ? 4 : 2));
  }
  return runs;
}

// "31 jan 2020" and "january 31, 2020" become 2020-1-31. Any other text stays as it is.
std::string with_month_numbered(const std::string& text) {
  static const std::vector<std::string_view> months =
      split("january february march april may june july august september october november december");
  const std::vector<std::string_view> words = split(text, "-/. ,");
  for (std::size_t at = 0; at < 2 && words.size() >= 3 && words[2].size() == 4; ++at) {
    const auto month = std::ranges::find_if(
        months, [&](std::string_view name) { return words[at].size() >= 3 && name.starts_with(words[at]); });
    if (month != months.end()) {
      return fmt::format("{}-{}-{}{}", words[2], month - months.begin() + 1, words[1 - at],
                         text.substr(words[2].data() + 4 - text.data()));
    }
  }
  return text;
}

}  // namespace

std::optional<Stamp> Stamp::parse(std::string_view text) {
  std::string lower = with_month_numbered(lower_case(trim(text)));
  const bool is_afternoon = lower.ends_with("pm");
  const bool has_half_days = is_afternoon || lower.ends_with("am");
  if (const std::size_t colon = lower.find(':'); colon != std::string::npos)
    lower = lower.substr(0, lower.find_first_not_of("0123456789:.", colon));
  const std::vector<std::string> runs = digit_runs(lower);
  if (runs.size() < 3) return std::nullopt;
  std::array<int, 5> parts{};
  for (std::size_t i = 0; i < std::min(runs.size(), parts.size()); ++i) {
    if (runs[i].size() > 4) return std::nullopt;
    parts[i] = std::stoi(runs[i]);
  }
  if (runs[0].size() != 4 && runs[2].size() != 4)
    throw DataError(fmt::format("'{}' is ambiguous; write the year in four digits", text));
  const int hour = has_half_days ? parts[3] % 12 + (is_afternoon ? 12 : 0) : parts[3];
  if (parts[4] > 59 || 60 * hour + parts[4] > 24 * 60) return std::nullopt;
  return Stamp{
      {parts[0], parts[1], parts[2]}, runs[0].size() == 4, lower.find('.') <= 2, 60 * hour + parts[4]};
}

std::optional<Minute> Stamp::moment(DateOrder order) const {
  const auto [year, month, day] = has_year_first             ? date
                                  : order == DateOrder::kDmy ? std::array{date[2], date[1], date[0]}
                                                             : std::array{date[2], date[0], date[1]};
  const std::chrono::year_month_day civil{std::chrono::year(year), std::chrono::month(std::min(month, 99)),
                                          std::chrono::day(std::min(day, 99))};
  if (!civil.ok()) return std::nullopt;
  return Day(civil) + std::chrono::minutes(minute_of_day);
}

std::string format_day(Day day) {
  const std::chrono::year_month_day civil(day);
  return fmt::format("{:04}-{:02}-{:02}", static_cast<int>(civil.year()),
                     static_cast<unsigned>(civil.month()), static_cast<unsigned>(civil.day()));
}

std::optional<Day> parse_day(std::string_view text) {
  const std::optional<Stamp> stamp = Stamp::parse(text);
  const std::optional<Minute> moment =
      stamp && stamp->has_year_first && stamp->minute_of_day == 0 ? stamp->moment({}) : std::nullopt;
  return moment ? std::optional(std::chrono::floor<std::chrono::days>(*moment)) : std::nullopt;
}

int day_of_year(Day day) {
  return static_cast<int>((day - Day(std::chrono::year_month_day(day).year() / 1 / 1)).count()) + 1;
}

}  // namespace whiteout::terrain
