#include "depth/airlight.h"

#include <algorithm>
#include <cmath>

namespace whiteout {
namespace {

// A camera that meters a foggy street leaves the fog at about level 205, whatever the sky was before.
constexpr double kBrightestFog = 0.62;
constexpr double kStreetAlbedo = 0.2;

}  // namespace

Rgb estimate_airlight(const cv::Mat3b& image, const Scene& scene, const cv::Mat1b& ignored) {
  const int step = 1 + static_cast<int>(std::sqrt(static_cast<double>(image.total()) / 12'000));
  const auto& levels = linear_levels();
  double samples = 0;
  double sky_samples = 0;
  cv::Vec3d sky_sum;
  double root_sum = 0;
  for (int y = std::min(step / 2, image.rows - 1); y < image.rows; y += step) {
    for (int x = std::min(step / 2, image.cols - 1); x < image.cols; x += step) {
      if (!ignored.empty() && ignored(y, x) != 0) continue;
      const cv::Vec3b& bgr = image(y, x);
      const Rgb colour{levels[bgr[2]], levels[bgr[1]], levels[bgr[0]]};
      ++samples;
      if (scene.is_mostly_sky(x, y)) {
        ++sky_samples;
        sky_sum += cv::Vec3d(colour.data());
      } else {
        root_sum += std::sqrt(luminance(colour));
      }
    }
  }
  // Two witnesses to the light: the sky, and the street, as a grey card. A mean of roots is not led by lamps.
  const double street = std::pow(root_sum / std::max(samples - sky_samples, 1.0), 2) / kStreetAlbedo;
  const cv::Vec3d sky = sky_sum / std::max(sky_samples, 1.0);
  const Rgb sky_colour{sky[0], sky[1], sky[2]};
  const double overhead =
      (luminance(sky_colour) + sky_colour[2]) / 2;  // a blue sky looks darker than it lights
  const double sky_share = sky_samples / std::max(samples, 1.0);
  const double sky_trust = 0.75 * sky_share / (sky_share + 0.01) + 0.25 * std::pow(sky_share, 8);
  const double light = std::lerp(std::sqrt(2 * street), std::sqrt(overhead), sky_trust);
  const double brightness = kBrightestFog * std::tanh(1.3 * light * light / kBrightestFog);

  // Fog is grey; a hint of the sky's cast keeps the camera's white balance.
  // A deep blue is the sky's own colour, and no cast.
  const double blueness = (sky_colour[2] - sky_colour[0]) / (sky_colour[2] + 1e-3);
  const double cast = 0.4 * sky_trust / (1 + std::pow(blueness / 0.3, 4));
  Rgb airlight{};
  for (int c = 0; c < 3; ++c) {
    const double tint =
        std::clamp(std::pow((sky_colour[c] + 1e-3) / (luminance(sky_colour) + 1e-3), cast), 0.95, 1.04);
    airlight[c] = std::round(255 * srgb_from_linear(brightness * tint));
  }
  return airlight;
}

}  // namespace whiteout
