#include "sim/mesh_cover.h"

#include <opencv2/imgproc.hpp>

#include "cover/exposure.h"
#include "cover/stability.h"

namespace whiteout::sim {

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
