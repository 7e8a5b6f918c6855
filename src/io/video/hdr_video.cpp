#include "io/video/hdr_video.h"

#include <cmath>
#include <opencv2/core.hpp>

#include "core/colour.h"

namespace whiteout {
namespace {

constexpr double kReferenceWhiteNits = 203;
constexpr double kHlgReferenceWhiteSignal = 0.75;
constexpr float kKnee = 0.5F;  // of reference white
constexpr int kSignalBits = 12;

double nits_from_pq(double signal) {
  constexpr double kM1 = 2610.0 / 16384;
  constexpr double kM2 = 2523.0 / 32;
  constexpr double kC1 = 107.0 / 128;
  constexpr double kC2 = 2413.0 / 128;
  constexpr double kC3 = 2392.0 / 128;
  constexpr double kPeakNits = 10'000;
  const double root = std::pow(signal, 1 / kM2);
  return kPeakNits * std::pow(std::max(root - kC1, 0.0) / (kC2 - kC3 * root), 1 / kM1);
}

double scene_light_from_hlg(double signal) {
  constexpr double kA = 0.17883277;
  constexpr double kB = 0.28466892;
  constexpr double kC = 0.55991073;
  return signal <= 0.5 ? signal * signal / 3 : (std::exp((signal - kC) / kA) + kB) / 12;
}

// With the slope 1 at the knee, and never quite white.
float compress_highlight(float light) {
  const float over = light - kKnee;
  return over <= 0 ? light : kKnee + over / (1 + over / (1 - kKnee));
}

}  // namespace

cv::Mat3b standard_from_hdr(const cv::Mat3w& coded, Transfer transfer) {
  std::array<float, 1 << kSignalBits> light{};  // over reference white
  for (std::size_t i = 0; i < light.size(); ++i) {
    const double signal = static_cast<double>(i) / (light.size() - 1);
    light[i] =
        static_cast<float>(transfer == Transfer::kPq ? nits_from_pq(signal) / kReferenceWhiteNits
                                                     : scene_light_from_hlg(signal) /
                                                           scene_light_from_hlg(kHlgReferenceWhiteSignal));
  }
  // BT.2407's matrix, in the order blue, green, red.
  const cv::Matx33f bt709_from_bt2020(1.1187F, -0.1006F, -0.0182F, -0.0083F, 1.1329F, -0.1246F, -0.0728F,
                                      -0.5876F, 1.6605F);
  cv::Mat3b image(coded.size());
  std::ranges::transform(coded, image.begin(), [&](const cv::Vec3w& pixel) {
    const auto of = [&](int channel) { return light[pixel[channel] >> (16 - kSignalBits)]; };
    const cv::Vec3f bgr = bt709_from_bt2020 * cv::Vec3f(of(0), of(1), of(2));
    // One factor for all channels keeps a lamp's hue.
    const float brightest = std::max({bgr[0], bgr[1], bgr[2], kKnee});
    const cv::Vec3f shown = bgr * (compress_highlight(brightest) / brightest);
    return cv::Vec3b(level_of_linear(shown[0]), level_of_linear(shown[1]), level_of_linear(shown[2]));
  });
  return image;
}

}  // namespace whiteout
