#include "street/sensors.h"

#include <fmt/core.h>

#include <cmath>
#include <opencv2/imgproc.hpp>

#include "core/colour.h"
#include "core/parallel.h"
#include "street/props.h"
#include "street/shading.h"

namespace whiteout::street {
namespace {

// The box round a car's eight corners in the image; empty if part of it is behind the camera.
cv::Rect2d outline(const Car& car, const Camera& camera) {
  const Eigen::Isometry3d camera_from_car = camera.world_from_camera.inverse() *
                                            Eigen::Translation3d(car.centre.cast<double>()) *
                                            Eigen::AngleAxisd(car.yaw_rad, Eigen::Vector3d::UnitZ());
  const Eigen::AlignedBox3d body(Eigen::Vector3d(-kCarLengthM / 2, -kCarWidthM / 2, 0),
                                 Eigen::Vector3d(kCarLengthM / 2, kCarWidthM / 2, kCarHeightM));
  Eigen::AlignedBox2d box;
  for (int i = 0; i < 8; ++i) {
    const Eigen::Vector3d p = camera_from_car * body.corner(static_cast<Eigen::AlignedBox3d::CornerType>(i));
    if (p.z() < 0.1) return {};
    const Intrinsics& k = camera.intrinsics;
    box.extend(Eigen::Vector2d(k.fx * p.x() / p.z() + k.cx, k.fy * p.y() / p.z() + k.cy));
  }
  return {box.min().x(), box.min().y(), box.sizes().x(), box.sizes().y()};
}

struct Sample {
  Hit hit;
  Vec light;
};

// `offset` is the place within the pixel, and also on the sun's disc.
Sample sample(const Street& street, const Camera& camera, cv::Point pixel, cv::Point2d offset) {
  const Intrinsics& k = camera.intrinsics;
  const Eigen::Vector3d in_camera((pixel.x + offset.x - k.cx) / k.fx, (pixel.y + offset.y - k.cy) / k.fy, 1);
  const Vec origin = camera.world_from_camera.translation().cast<float>();
  const Vec ray = (camera.world_from_camera.linear() * in_camera).cast<float>();
  const Hit hit = street.tracer.nearest(origin, ray);
  return {hit,
          radiance(street, origin, ray, hit, Eigen::Vector3d(offset.x, offset.y, 0).cast<float>() * 0.03F)};
}

cv::Vec3b coded(const Vec& light) {
  const auto level = [](float value) { return cv::saturate_cast<uchar>(255 * srgb_from_linear(value)); };
  return {level(light.z()), level(light.y()), level(light.x())};
}

}  // namespace

Photograph photograph(const Street& street, const Camera& camera) {
  Photograph result{cv::Mat3b(camera.size), cv::Mat1f(camera.size), cv::Mat1i(camera.size)};
  std::vector<Vec> centres(camera.size.area());
  parallel_for(camera.size.height, [&](int y) {
    for (int x = 0; x < camera.size.width; ++x) {
      const auto [hit, light] = sample(street, camera, {x, y}, {});
      centres[y * camera.size.width + x] = light;
      result.image(y, x) = coded(light);
      result.depth_m(y, x) = hit.distance;
      result.car(y, x) = hit.triangle != nullptr ? hit.triangle->material.car : -1;
    }
  });
  // Only pixels on an edge are worth more rays.
  cv::Mat3b contrast;
  cv::morphologyEx(result.image, contrast, cv::MORPH_GRADIENT,
                   cv::getStructuringElement(cv::MORPH_CROSS, {3, 3}));
  parallel_for(camera.size.height, [&](int y) {
    for (int x = 0; x < camera.size.width; ++x) {
      if (cv::norm(contrast(y, x), cv::NORM_INF) < 28) continue;
      Vec sum = centres[y * camera.size.width + x];
      for (const cv::Point2d offset : {cv::Point2d(-0.4, -0.2), {0.2, -0.4}, {0.4, 0.2}, {-0.2, 0.4}}) {
        sum += sample(street, camera, {x, y}, offset).light;
      }
      result.image(y, x) = coded(sum / 5);
    }
  });
  return result;
}

LidarScan scan(const Street& street, const Eigen::Isometry3d& world_from_lidar) {
  constexpr float kRangeM = 120;
  const Eigen::Isometry3f pose = world_from_lidar.cast<float>();
  LidarScan points;
  for (int beam = 0; beam < 64; ++beam) {
    const double elevation = (2 - 26.8 * beam / 63) * kPi / 180;
    for (int step = -280; step <= 280; ++step) {
      const double azimuth = 0.18 * step * kPi / 180;
      const Vec ray = Eigen::Vector3d(std::cos(azimuth), std::sin(azimuth), std::tan(elevation))
                          .normalized()
                          .cast<float>();
      const Hit hit = street.tracer.nearest(pose.translation(), pose.linear() * ray);
      if (hit.triangle == nullptr || hit.distance > kRangeM) continue;
      const Vec p = hit.distance * ray;
      points.emplace_back(p.x(), p.y(), p.z(), hit.triangle->material.colour.mean());
    }
  }
  return points;
}

std::string label(const Street& street, const Camera& camera, const Photograph& seen) {
  std::string text;
  for (int i = 0; i < std::ssize(street.cars); ++i) {
    const Car& car = street.cars[i];
    const cv::Rect2d whole = outline(car, camera);
    const cv::Rect2d box = whole & cv::Rect2d(0, 0, camera.size.width - 1, camera.size.height - 1);
    if (box.empty()) continue;
    // A car in full view fills about two thirds of its box.
    const double shown = cv::countNonZero(seen.car == i) / box.area();
    if (shown == 0) continue;
    const int occlusion = (shown < 0.5 ? 1 : 0) + (shown < 0.25 ? 1 : 0);
    const Eigen::Vector3d at = camera.world_from_camera.inverse() * car.centre.cast<double>();
    const double rotation = std::remainder(-kPi / 2 - car.yaw_rad, 2 * kPi);
    text += fmt::format(
        "Car {:.2f} {} {:.2f} {:.2f} {:.2f} {:.2f} {:.2f} {:.2f} {:.2f} {:.2f} {:.2f} {:.2f} {:.2f} {:.2f}\n",
        std::max(0.0, 1 - box.area() / whole.area()), occlusion,
        std::remainder(rotation - std::atan2(at.x(), at.z()), 2 * kPi), box.x, box.y, box.br().x, box.br().y,
        kCarHeightM, kCarWidthM, kCarLengthM, at.x(), at.y(), at.z(), rotation);
  }
  return text;
}

}  // namespace whiteout::street
