#include "simulator/terrain/station.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/error.h"
#include "core/numeric.h"

namespace whiteout::terrain {
namespace {

using std::chrono::hours;
using std::chrono::minutes;

constexpr int kDayMin = 24 * 60;
constexpr std::array kQuantities{"temperature", "precipitation"};

Day day_of(Minute time) { return std::chrono::floor<std::chrono::days>(time); }

// The usual time from one reading to the next.
int step_in_minutes(const std::vector<Reading>& readings) {
  std::vector<minutes> steps;
  for (std::size_t i = 1; i < readings.size(); ++i) {
    if (readings[i].time > readings[i - 1].time) steps.push_back(readings[i].time - readings[i - 1].time);
  }
  const auto step = steps.empty() ? 0 : quantile(steps, 0.4).count();
  if (step == 0 || (step < 60 ? 60 % step : step % 60 + kDayMin % step) != 0)
    throw DataError(fmt::format(
        "line {}: its readings are {} minutes apart; they must be hourly, daily, or an even part of either",
        readings[1].line, step));
  // Several readings a day under one date would lose all but the first.
  if (3 * steps.size() < 2 * (readings.size() - 1))
    throw DataError(fmt::format(
        "line {}: many readings have the same time; is the hour's column missing from --time-column?",
        readings[1].line));
  return static_cast<int>(step);
}

void cut_to_period(const StationOptions& options, int step, std::vector<Reading>& readings) {
  const auto require_inside = [&](Day day) {
    const bool is_early = day + hours(12) < readings.front().time;
    if (!is_early && day + hours(12) <= readings.back().time + minutes(step)) return;
    const Reading& end = is_early ? readings.front() : readings.back();
    throw DataError(fmt::format("line {}: the series {} on {}, so noon of {} lies outside it", end.line,
                                is_early ? "starts" : "ends", format_day(day_of(end.time)), format_day(day)));
  };
  for (const std::optional<Day>& day : {options.from, options.until}) {
    if (day) require_inside(*day);
  }
  std::erase_if(readings, [&](const Reading& reading) {
    return day_of(reading.time) < options.from.value_or(Day::min()) ||
           day_of(reading.time) > options.until.value_or(Day::max());
  });
  if (readings.empty()) throw DataError("has no reading between --from and --until");
  std::ranges::for_each(options.dates, require_inside);
}

// One for each step, with the line of the nearest reading after it where it has none of its own.
std::vector<Reading> in_steps(const std::vector<Reading>& readings, int step, Station& station) {
  constexpr std::int64_t kMostSteps = 20'000'000;
  const Minute start = readings[0].time;
  const auto slot_of = [&](const Reading& reading) {
    return ((reading.time - start).count() + step / 2) / step;
  };
  if (slot_of(readings.back()) * std::max(1, step / 60) > kMostSteps)
    throw DataError(fmt::format("line {}: {} is too long after the first reading", readings.back().line,
                                format_day(day_of(readings.back().time))));
  std::vector<Reading> slots;
  for (const Reading& reading : readings) {
    if (slot_of(reading) < std::ssize(slots)) {
      if (station.remarks.empty())
        station.remarks.push_back(
            fmt::format("line {}: its time is there twice; of such rows the first is used", reading.line));
      continue;
    }
    while (std::ssize(slots) <= slot_of(reading))
      slots.push_back(
          {reading.line, start + minutes(step * std::ssize(slots)), {std::nanf(""), std::nanf("")}});
    slots.back().values = reading.values;
  }
  return slots;
}

void fill_gaps(std::vector<Reading>& slots, int quantity, int step, double longest_gap_h, Station& station) {
  const auto is_missing = [quantity](const Reading& slot) { return std::isnan(slot.values[quantity]); };
  int gaps = 0;
  int first_line = 0;
  double filled_h = 0;
  for (auto first = slots.begin(); (first = std::find_if(first, slots.end(), is_missing)) != slots.end();
       ++gaps) {
    const auto end = std::find_if_not(first, slots.end(), is_missing);
    const double gap_h = static_cast<double>(end - first) * step / 60;
    if (gap_h > longest_gap_h || end - first == std::ssize(slots)) {
      throw DataError(
          fmt::format("line {}: the {} is missing for {:g} hours from {}. Leave that out with --from or "
                      "--until, or raise --longest-gap",
                      first->line, kQuantities[quantity], gap_h, format_day(day_of(first->time))));
    }
    if (gaps == 0) first_line = first->line;
    filled_h += gap_h;
    const float before = (first == slots.begin() ? end : first - 1)->values[quantity];
    const float after = end == slots.end() ? before : end->values[quantity];
    for (auto slot = first; slot != end; ++slot)
      slot->values[quantity] =
          quantity == 0
              ? std::lerp(before, after,
                          static_cast<float>(slot - first + 1) / static_cast<float>(end - first + 1))
              : 0;
  }
  if (gaps == 0) return;
  station.remarks.push_back(
      fmt::format("line {}: the {} has {} gap{} from here on, {:g} hours in all, filled {}", first_line,
                  kQuantities[quantity], gaps, gaps == 1 ? "" : "s", filled_h,
                  quantity == 0 ? "in a straight line" : "with 0"));
}

// A day's mean is given the usual swing, since snow melts by day.
void spread_over_hours(const std::vector<Reading>& slots, int step, Station& station) {
  constexpr double kSwingC = 3;
  const Minute start =
      step == kDayMin ? Minute(day_of(slots[0].time)) : std::chrono::floor<hours>(slots[0].time);
  station.first_day = day_of(start + hours(12) - minutes(1));
  station.first_hour = std::max(0, static_cast<int>((start - station.first_day) / hours(1)));
  std::vector<float> counts;
  const int span = std::max(1, step / 60);
  for (const Reading& slot : slots) {
    const auto first = std::chrono::floor<hours>((step == kDayMin ? Minute(day_of(slot.time)) : slot.time) -
                                                 station.first_day)
                           .count();
    for (auto hour = std::max<std::int64_t>(first, 0); hour < first + span; ++hour) {
      for (auto* values : {&counts, &station.temperature_c, &station.precipitation_mm})
        values->resize(hour + 1);
      const double swing_c =
          step == kDayMin ? kSwingC * std::cos(static_cast<double>(hour - 14) * std::numbers::pi / 12) : 0;
      station.temperature_c[hour] +=
          (slot.values[0] + static_cast<float>(swing_c) - station.temperature_c[hour]) / ++counts[hour];
      station.precipitation_mm[hour] += slot.values[1] / static_cast<float>(span);
    }
  }
}

}  // namespace

Station parse_station(std::string_view text, const StationOptions& options) {
  std::vector<Reading> readings = parse_readings(text, options.columns);
  const int step = step_in_minutes(readings);
  if (step == kDayMin) {
    for (Reading& reading : readings) reading.time = day_of(reading.time);
  }
  cut_to_period(options, step, readings);
  Station station;
  std::vector<Reading> slots = in_steps(readings, step, station);
  for (const int quantity : {0, 1}) fill_gaps(slots, quantity, step, options.longest_gap_h, station);
  spread_over_hours(slots, step, station);
  if (station.days() == 0)
    throw DataError(fmt::format("line {}: the series ends before its first noon", slots.back().line));
  return station;
}

}  // namespace whiteout::terrain
