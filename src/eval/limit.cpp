#include "eval/limit.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <regex>
#include <set>

#include "core/names.h"
#include "eval/average_precision.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

constexpr std::array kMeasures{"recall", "precision", "ap", "ap50", "ap_r40", "ap_r11", "iou"};
constexpr std::size_t kLongestLimit = 500;

double amount_in(const Json& weather, const std::string& option) {
  if (!weather.contains(option))
    throw UsageError(
        fmt::format("--require: '{}' is no weather option; `where` needs those of a --sweep", option));
  const Json& value = weather[option];
  if (value.is_null() && option == "fog-visibility") return kAnyDistanceM;
  if (!value.is_number())
    throw UsageError(
        fmt::format("--require: a cell's {} is {}, and `where` needs one number", option, value.dump()));
  return value;
}

}  // namespace

void require_measure(const std::string& name) {
  if (std::ranges::count(kMeasures, name) == 0)
    throw UsageError(fmt::format("'{}' is no measure; there are {}", name, fmt::join(kMeasures, ", ")));
}

Limit Limit::parse(const std::string& text) {
  static const std::regex head(
      R"(^\s*((?:(?!(?:easy|moderate|hard)\s)([^<>=]*?[^<>=\s])\s+)??(?:(easy|moderate|hard)\s+)?(\w+)\s*>=\s*([\d.]+)(%?))(?=\s|$))");
  static const std::regex bound(R"(^\s+(where|and)\s+([a-z-]+)\s*([<>])=\s*(-?[\d.]+)(?=\s|$))");
  const auto refuse = [&](std::string_view cause) {
    return UsageError(fmt::format("--require '{}': {}", text, cause));
  };
  const auto number = [&](const std::string& word) {
    const std::optional<double> value = parse_number(word);
    if (!value) throw refuse(word + " is no number");
    return *value;
  };
  constexpr const char* kForm =
      "write [CLASS] [LEVEL] MEASURE >= PERCENT, as in 'Car recall >= 80 where fog-visibility >= 100 and "
      "snow-rate <= 1'";
  std::smatch found;
  if (text.size() > kLongestLimit || !std::regex_search(text, found, head)) throw refuse(kForm);
  Limit limit{found[1], {found[2], found[3], lower_case(found[4].str())}, number(found[5])};
  require_measure(limit.key.measure);
  if (limit.least > 100 || (limit.least > 0 && limit.least <= 1 && found.length(6) == 0))
    throw refuse("a limit is in percent, from 0 to 100; one of 1 or less needs its %");
  std::string rest = found.suffix();
  for (; std::regex_search(rest, found, bound) && (found[1] == "where") == limit.bounds.empty();
       rest = found.suffix().str())
    limit.bounds.push_back({found[2], found[3] == ">", number(found[4])});
  if (rest.find_first_not_of(" \t\r\n") != std::string::npos) throw refuse(kForm);
  return limit;
}

bool Limit::applies_to(const Json& weather) const {
  return std::ranges::all_of(bounds, [&](const Bound& bound) {
    const double amount = amount_in(weather, bound.option);
    return bound.is_least ? amount >= bound.value : amount <= bound.value;
  });
}

void Limit::require_tried_bounds(const Json& weathers) const {
  for (const Bound& bound : bounds) {
    std::set<double> tried;
    for (const Json& weather : weathers) tried.insert(amount_in(weather, bound.option));
    if (!tried.contains(bound.value))
      throw UsageError(fmt::format("--require: no cell has the {} {}; the sweep tries {}", bound.option,
                                   bound.value, fmt::join(tried, ", ")));
  }
  if (std::ranges::none_of(weathers, [&](const Json& weather) { return applies_to(weather); }))
    throw UsageError(fmt::format("--require '{}': no cell is within all of its bounds", text));
}

}  // namespace whiteout
