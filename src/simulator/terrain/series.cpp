#include "simulator/terrain/series.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace whiteout::terrain {
namespace {

constexpr double kPlotLeft = 64;
constexpr double kPlotWidth = 800;
constexpr double kPanelHeight = 190;

// 1, 2 or 5 times a power of ten, for at most five steps.
double round_step(double highest) {
  const double power = std::pow(10, std::floor(std::log10(std::max(highest, 5.0) / 5)));
  for (const double factor : {1, 2, 5}) {
    if (5 * factor * power >= highest) return factor * power;
  }
  return 10 * power;
}

std::string panel(std::span<const DayOfSnow> days, double DayOfSnow::*part, double scale, const char* title,
                  double top) {
  const double highest = scale * std::ranges::max(days, {}, part).*part;
  const double step = round_step(highest);
  const int steps = std::max(1, static_cast<int>(std::ceil(highest / step)));
  const auto x_of = [&](std::size_t i) {
    return kPlotLeft +
           kPlotWidth * static_cast<double>(i) / std::max(1.0, static_cast<double>(days.size()) - 1);
  };
  const auto y_of = [&](double value) { return top + kPanelHeight * (1 - value / (steps * step)); };
  std::string svg =
      fmt::format(R"(<text x="{}" y="{}" font-weight="bold">{}</text>)", kPlotLeft, top - 12, title);
  for (int i = 0; i <= steps; ++i) {
    svg += fmt::format(
        R"(<path d="M{0} {1:.1f}h{2}" stroke="#ddd"/><text x="{3}" y="{4:.1f}" text-anchor="end">{5:g}</text>)",
        kPlotLeft, y_of(i * step), kPlotWidth, kPlotLeft - 8, y_of(i * step) + 4, i * step);
  }
  std::string line;
  double labelled_at = -1e9;
  for (std::size_t i = 0; i < days.size(); ++i) {
    line += fmt::format("L{:.1f} {:.1f}", x_of(i), y_of(scale * days[i].*part));
    const std::string date = format_day(days[i].day);
    if ((!date.ends_with("-01") && days.size() > 62) || x_of(i) < labelled_at + 76) continue;
    labelled_at = x_of(i);
    svg += fmt::format(
        R"(<path d="M{0:.1f} {1}v5" stroke="#888"/><text x="{0:.1f}" y="{2}" text-anchor="middle">{3}</text>)",
        x_of(i), y_of(0), y_of(0) + 19, date);
  }
  return svg +
         fmt::format(
             R"(<path d="M{0} {1}{2}V{1}" fill="#2b6cb0" fill-opacity="0.15"/><path d="M{3}" fill="none" stroke="#2b6cb0" stroke-width="1.5"/>)",
             kPlotLeft, y_of(0), line, line.substr(1)) +
         '\n';
}

}  // namespace

DayOfSnow DayOfSnow::of(Day day, const cv::Mat1f& swe_mm) {
  DayOfSnow sums{day};
  double count = 0;
  for (const float value : std::span(swe_mm[0], swe_mm.total())) {
    if (std::isnan(value)) continue;
    sums.mean_swe_mm += value;
    sums.covered_share += value > 5 ? 1 : 0;
    ++count;
  }
  return {day, sums.mean_swe_mm / count, sums.covered_share / count};
}

std::string series_csv(std::span<const DayOfSnow> days) {
  std::string text = "date,mean_swe_mm,covered_share\n";
  for (const DayOfSnow& day : days)
    text += fmt::format("{},{:.2f},{:.4f}\n", format_day(day.day), day.mean_swe_mm, day.covered_share);
  return text;
}

std::string series_svg(std::span<const DayOfSnow> days) {
  return R"(<svg xmlns="http://www.w3.org/2000/svg" width="910" height="530" font-family="sans-serif" font-size="12" fill="#222"><rect width="910" height="530" fill="white"/>)" +
         panel(days, &DayOfSnow::mean_swe_mm, 1, "Mean snow water equivalent, mm", 40) +
         panel(days, &DayOfSnow::covered_share, 100, "Area under snow, %", 300) + "</svg>\n";
}

}  // namespace whiteout::terrain
