#include "simulator/terrain/example.h"

#include <fmt/format.h>

#include <opencv2/core.hpp>

#include "core/random.h"
#include "simulator/scenes/scenery.h"
#include "simulator/terrain/dates.h"

namespace whiteout::terrain {

GeoRaster example_mountain() {
  constexpr int kSide = 300;
  constexpr double kCellM = 40;
  // Folded noise has sharp crests, here at several sizes.
  cv::Mat1f crests(kSide, kSide, 0.0F);
  for (int size = 0; size < 4; ++size) {
    const cv::Mat1f tiled =
        cv::repeat(scenes::rolling_land(cv::Size(kSide, kSide) / (size * size + 1), 4, 4 + size),
                   size * size + 1, size * size + 1);
    crests += (0.2 - cv::abs(tiled - 0.5)) * (2.0 / (size * size + 1));
  }
  cv::Mat1f altitude_m(kSide, kSide);
  for (int y = 0; y < kSide; ++y) {
    for (int x = 0; x < kSide; ++x) {
      const double massif =
          std::exp(-std::pow(std::hypot(x - 0.5 * kSide, y - 0.42 * kSide) / (0.3 * kSide), 1.4));

      altitude_m(y, x) = static_cast<float>(1150 + 1700 * massif + (250 + 500 * massif) * crests(y, x));
    }
  }
  return {altitude_m, {{0, kSide * kCellM}, kCellM, ""}};
}

std::string example_winter() {
  const Day first = std::chrono::year(2030) / 10 / 1;
  Random random(3);
  std::string text = "time,temperature_c,precipitation_mm\n";
  double spell_c = 0;
  double storm_mm = 0;
  for (int hour = 0; hour < 24 * 273; ++hour) {
    const Day day = first + std::chrono::days(hour / 24);
    spell_c += random.uniform(-0.5F, 0.5F) - spell_c / 100;
    if (random.below(storm_mm > 0 ? 18 : 130) == 0) storm_mm = storm_mm > 0 ? 0 : random.uniform(0.3F, 1.8F);
    const double temperature_c = 4.5 - 9 * std::cos((day_of_year(day) - 18) * 2 * CV_PI / 365) + spell_c +
                                 (storm_mm > 0 ? -2 : 3 * std::cos((hour - 14) * CV_PI / 12));
    text += fmt::format("{} {:02}:00,{:.1f},{:.2f}\n", format_day(day), hour % 24, temperature_c,
                        storm_mm * random.uniform(0.3F, 1.7F));
  }
  return text;
}

}  // namespace whiteout::terrain
