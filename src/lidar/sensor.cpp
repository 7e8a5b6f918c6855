#include "lidar/sensor.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/error.h"
#include "core/names.h"
#include "core/numeric.h"

namespace whiteout {
namespace {

constexpr double kLightMPerS = 299'792'458;
constexpr double kPulseS = 20e-9;  // at half its height
constexpr double kPulseLagM = kLightMPerS * kPulseS / 2;

// Velodyne's count 100 for a white surface, and up to 255 for a reflector. Others store photons, 16 bits, or
// one value for all points; a street's median reflectance then gives the scale, to a power of two so that
// scans mostly agree.
float white_of(const LidarScan& scan) {
  constexpr float kVelodyneWhite = 100;
  constexpr float kBrightestMedian = 0.7F;
  constexpr float kUsualMedian = 0.2F;
  std::vector<float> counts;
  for (const cv::Vec4f& point : scan) {
    if (point[3] >= 2 && std::isfinite(point[3])) counts.push_back(point[3]);
  }
  if (counts.size() <= scan.size() / 10) return 1;
  const float median = quantile(counts, 0.5);
  if (median <= kBrightestMedian * kVelodyneWhite && quantile(counts, 0.99) <= 255) return kVelodyneWhite;
  return std::exp2(std::round(std::log2(median / kUsualMedian)));
}

}  // namespace

LidarSensor::LidarSensor(const LidarOptions& options, const std::string& datasets_model,
                         const LidarScan& scan) {
  const std::optional<LidarModel> model =
      options.model ? options.model : from_name<LidarModel>(datasets_model);
  if (!model)
    throw UsageError("the lidar's model '" + datasets_model + "' is not one of " + all_names<LidarModel>());
  // The HDL-64E's range is its data sheet's for pavement. The HDL-32E's is where nuScenes' weakest returns
  // end.
  const double range_m = options.range_m.value_or(model == LidarModel::kHdl64e ? 50 : 38);
  floor = static_cast<float>(0.1 / (range_m * range_m));
  min_range_m = static_cast<float>(options.min_range_m.value_or(model == LidarModel::kHdl64e ? 1.4 : 1));
  wavelength_nm = static_cast<float>(options.wavelength_nm.value_or(905));
  divergence_rad =
      static_cast<float>(options.divergence_mrad.value_or(model == LidarModel::kHdl64e ? 2 : 3) / 1000);
  white = static_cast<float>(options.white ? *options.white : white_of(scan));
}

float LidarSensor::beam_width_m(float range_m) const {
  constexpr float kApertureM = 0.012F;
  return std::sqrt(kApertureM * kApertureM + divergence_rad * divergence_rad * range_m * range_m);
}

float LidarSensor::flake_signal(float diameter_m, float range_m, bool is_liquid) const {
  // A loose aggregate scatters mostly forwards. This value gives the ranges of WADS's flakes; ice absorbs at
  // the longer wavelength of some lidars. A drop returns what water reflects head on.
  const float reflectance = wavelength_nm < 1400 && !is_liquid ? 0.05F : 0.02F;
  // The receiver is focused far away, so nearer than this an echo hardly grows.
  constexpr float kFocusM = 4;
  const float width_m = beam_width_m(range_m);
  const float share = std::min(1.0F, diameter_m * diameter_m / (width_m * width_m));
  return reflectance * share / (range_m * range_m + kFocusM * kFocusM);
}

double fog_response(double extinction_per_m, double range_m) {
  constexpr int kSteps = 240;
  constexpr double kStepS = 2 * kPulseS / kSteps;
  double sum = 0;
  for (int i = 0; i < kSteps; ++i) {
    const double t = (i + 0.5) * kStepS;
    const double r = range_m - kLightMPerS * t / 2;
    const double overlap = std::min((r - 0.9) / 0.1, 1.0);  // of the beam and the receiver's view
    if (overlap <= 0) break;
    const double pulse = std::sin(std::numbers::pi * t / (2 * kPulseS));
    sum += pulse * pulse * std::exp(-2 * extinction_per_m * r) * overlap / (r * r) * kStepS;
  }
  return sum;
}

FogEcho::FogEcho(double extinction_per_m, double visibility_m) {
  double peak = 0;
  for (std::size_t i = 1; i < sums_.size(); ++i) {
    const double response = fog_response(extinction_per_m, kPulseLagM + static_cast<double>(i) * kStepM);
    peak = std::max(peak, response);
    sums_[i] = sums_[i - 1] + response;
  }
  signal_ = 0.046 / visibility_m * peak * std::numbers::pi / 1e-6;
}

float FogEcho::range_at(float share) const {
  const double wanted = share * sums_.back();
  const auto* next = std::lower_bound(sums_.begin() + 1, sums_.end() - 1, wanted);
  const double within = (wanted - next[-1]) / std::max(*next - next[-1], 1e-300);
  return static_cast<float>(kStepM * (static_cast<double>(next - sums_.begin()) - 0.5 + within));
}

}  // namespace whiteout
