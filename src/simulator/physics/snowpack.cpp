#include "simulator/physics/snowpack.h"

#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

#include "simulator/physics/device.h"
#include "simulator/physics/exposure.h"
#include "simulator/physics/snowpack_kernels.h"
#include "simulator/physics/stability.h"

namespace whiteout::sim {

std::vector<float> with_margin(const cv::Mat1f& values, float margin) {
  cv::Mat1f padded;
  cv::copyMakeBorder(values, padded, 1, 1, 1, 1, cv::BORDER_CONSTANT | cv::BORDER_ISOLATED, margin);
  return {padded[0], padded[0] + padded.total()};
}

Snowpack::Snowpack(Device device, const MapGrid& map, const cv::Mat1f& ground_m, const cv::Mat1f& depth_m)
    : device_(device),
      map_(map),
      ground_m_(device, with_margin(ground_m, kMarginGroundM)),
      depth_m_(device, with_margin(depth_m, 0)),
      spare_(device, map.size()),
      surface_m_(device, with_margin(ground_m + depth_m, -kMarginGroundM)),
      along_x_(device, map.size()),
      along_y_(device, map.size()),
      fresh_(device, map.size()) {}

void Snowpack::wrap(const Buffer<float>& values) const {
  launch(device_, {std::max(map_.columns, map_.rows)}, WrapMargin{map_, values.data()});
}

void Snowpack::blow(const WindView& wind, float seconds) {
  constexpr float kMostPerPassM = 0.01F;
  constexpr float kMostPasses = 16;
  // Round an obstacle the wind is faster than in the open.
  const float fastest = 1.2F * length(wind.ambient_m_per_s);
  const float moved_m = FindDrift::flux_per_speed(fastest * fastest) * fastest * seconds / map_.cell_m;
  passes_ = cvCeil(std::clamp(moved_m / kMostPerPassM, 1.0F, kMostPasses));
  drift_s_ = seconds / static_cast<float>(passes_);
  if (seconds == 0) return;
  launch(device_, {map_.columns, map_.rows}, FindDrift{view(), wind, along_x_.data(), along_y_.data()});
  wrap(along_x_);
  wrap(along_y_);
}

void Snowpack::step() {
  const Int3 cells{map_.columns, map_.rows};
  launch(device_, cells, TakeFresh{map_, fresh_.data(), depth_m_.data()});
  for (int pass = 0; pass < passes_; ++pass) {
    wrap(depth_m_);
    launch(device_, cells,
           Slide{map_, ground_m_.data(), along_x_.data(), along_y_.data(), depth_m_.data(), spare_.data(),
                 surface_m_.data(), kReposeSlope * map_.cell_m, drift_s_});
    std::swap(depth_m_, spare_);
  }
}

void Snowpack::add(const cv::Mat1f& depth_m) { depth_m_.upload(with_margin(this->depth_m() + depth_m, 0)); }

cv::Mat1f Snowpack::depth_m() const {
  std::vector<float> values = depth_m_.download();
  return cv::Mat1f(map_.rows + 2, map_.stride(), values.data())(cv::Rect(1, 1, map_.columns, map_.rows))
      .clone();
}

MeshCover::MeshCover(HeightLayers scene, const SnowOptions& snow, double depth_m) : scene_(std::move(scene)) {
  if (scene_.layers.size() == 1) {
    depth_m_ = {cv::Mat1f(scene_.size(), static_cast<float>(depth_m))};
    return;
  }
  expose(snow);
  for (const cv::Mat1f& exposed : exposed_) depth_m_.emplace_back(exposed * depth_m);
  settle(scene_, kReposeSlope, depth_m_);
}

void MeshCover::expose(const SnowOptions& snow) {
  exposed_to_ = snow.wind_m_per_s;
  exposed_ = exposure(scene_, slants_of_fall(cv::Point2d(exposed_to_[0], exposed_to_[1]), 48));
  cv::GaussianBlur(exposed_[0], exposed_[0], {}, 2);  // or each direction's shadow would show as a step
}

cv::Mat1f MeshCover::fall(const SnowOptions& snow, double depth_m) {
  if (scene_.layers.size() > 1 && depth_m > 0) {
    if (snow.wind_m_per_s != exposed_to_) expose(snow);
    for (std::size_t k = 1; k < depth_m_.size(); ++k) depth_m_[k] += exposed_[k] * depth_m;
    settle(scene_, kReposeSlope, depth_m_);
  }
  return std::exchange(depth_m_[0], cv::Mat1f(scene_.size(), 0.0F));
}

}  // namespace whiteout::sim
