#include "weather/fog_field.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/random.h"

namespace whiteout {

FogField::FogField(const Weather& weather, const Shot& shot, double height_m)
    : amplitude_(static_cast<float>(weather.fog.banks * std::sqrt(2.0 / kWaves))),
      height_m_(static_cast<float>(height_m)),
      top_m_(weather.fog.top_m) {
  constexpr double kTurn = 2 * std::numbers::pi;
  const Eigen::Vector3d sensor_m =
      shot.world_from_camera.translation() - shot.time_s * Eigen::Vector3d(weather.snow.wind_m_per_s.data());
  Random random(hash_of(weather.seed, shot.sequence, hash_bytes("fog banks")));
  for (int i = 0; i < kWaves; ++i) {
    // Two octaves round the banks' size.
    const double length_m = weather.fog.bank_size_m * std::exp2(2.0 * i / (kWaves - 1) - 1);
    const double up = random.uniform(-1, 1);
    const double bearing = kTurn * random.uniform();
    const double level = std::sqrt(1 - up * up);
    const Eigen::Vector3d wave =
        kTurn / length_m * Eigen::Vector3d(level * std::cos(bearing), level * std::sin(bearing), up);
    rad_per_m_.row(i) = wave.cast<float>();
    phases_rad_[i] = static_cast<float>(std::fmod(wave.dot(sensor_m) + kTurn * random.uniform(), kTurn));
  }
}

// The density falls linearly from half the top's height to one and a half times it.
float FogField::share_under_top(float from_rise_m, float to_rise_m) const {
  if (!top_m_) return 1;
  const double from = (height_m_ + from_rise_m) / *top_m_ - 0.5;
  const double to = (height_m_ + to_rise_m) / *top_m_ - 0.5;
  if (std::abs(to - from) < 1e-4) return static_cast<float>(std::clamp(1 - from, 0.0, 1.0));
  const auto sum_to = [](double at) { return at < 0 ? at : 0.5 - 0.5 * std::pow(1 - std::min(at, 1.0), 2); };
  return static_cast<float>((sum_to(to) - sum_to(from)) / (to - from));
}

float FogField::path_m(const Eigen::Vector3f& ray, float from_m, float to_m) const {
  const float length_m = to_m - from_m;
  const float even_m = length_m * share_under_top(ray.z() * from_m, ray.z() * to_m);
  if (amplitude_ == 0 || even_m == 0) return even_m;
  const Waves per_m = (rad_per_m_ * ray).array();
  const Waves amplitudes = amplitude_ * (-(per_m * length_m).square() / 24).exp();
  const float sum = (amplitudes * (phases_rad_ + per_m * (from_m + length_m / 2)).sin()).sum();
  // The mean of exp(a sin) is the Bessel function I0(a), whose logarithm starts a^2 / 4 - a^4 / 64.
  const Waves squares = amplitudes.square();
  return even_m * std::exp(sum - (squares / 4 - squares.square() / 64).sum());
}

}  // namespace whiteout
