#pragma once

#include "cover/skyline.h"

namespace whiteout {

// Lightness, warmth and greenness, of the guide's levels and without the camera's tint.
using Tone = cv::Vec3f;
enum ToneAxis : std::uint8_t { kLightness, kWarmth, kGreenness };

// The grid's first rows, as the search for dark roofs sees them.
struct RoofView {
  RoofView(const Survey& survey, int rows);

  [[nodiscard]] Tone tone(int y, int x) const {
    return to_tone * cv::Vec3f(calm(std::clamp(y, 0, calm.rows - 1), x));
  }
  [[nodiscard]] cv::Mat3f tones(cv::Rect box) const;
  [[nodiscard]] bool is_sky(int y, int x) const { return y < 0 || land.inverse_depth(y, x) == 0; }

  const Survey& land;
  cv::Matx33f to_tone;
  std::vector<Straight> skylines;
  cv::Mat3b calm;  // the guide without the joints between tiles
};

}  // namespace whiteout
