#include "synthetic/sensors.h"

#include <fmt/format.h>

#include <cmath>
#include <opencv2/imgproc.hpp>

#include "core/colour.h"
#include "core/parallel.h"
#include "synthetic/props.h"
#include "synthetic/shading.h"

namespace whiteout::synthetic {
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
  const Vec ray = (camera.world_from_camera.linear() * camera.lens.actual(in_camera)).cast<float>();
  const Hit hit = street.tracer.nearest(origin, ray);
  return {hit,
          radiance(street, origin, ray, hit, Eigen::Vector3d(offset.x, offset.y, 0).cast<float>() * 0.03F)};
}

cv::Vec3b coded(const Vec& light) {
  const auto level = [](float value) { return cv::saturate_cast<uchar>(255 * srgb_from_linear(value)); };
  return {level(light.z()), level(light.y()), level(light.x())};
}

// The lens blurs before the sensor clips, so a bright sky eats into twigs as it does in photographs.
cv::Mat3b develop(cv::Mat3f light, const Camera& camera) {
  const Flaws& flaws = camera.flaws;
  if (flaws.blur_px > 0) cv::GaussianBlur(light, light, {}, flaws.blur_px);
  const cv::Point2f middle(cv::Point(camera.size / 2));
  Random random(hash_of(std::lround(1000 * camera.world_from_camera.translation().sum())));
  cv::Mat3b image(camera.size);
  for (int y = 0; y < image.rows; ++y) {
    for (int x = 0; x < image.cols; ++x) {
      const cv::Point2f off = cv::Point2f(cv::Point(x, y)) - middle;
      const float kept = 1 - flaws.vignetting * off.dot(off) / (middle.dot(middle) + 1);
      const Vec exposed = kept * Vec(light(y, x).val).cwiseProduct(flaws.gain);
      for (int c = 0; c < 3; ++c) {
        const float noise = flaws.noise_levels * (random.uniform(-1, 1) + random.uniform(-1, 1)) * 1.22F;
        image(y, x)[2 - c] = cv::saturate_cast<uchar>(255 * srgb_from_linear(exposed[c]) + noise);
      }
    }
  }
  return image;
}

// Whether enough of the beam comes back.
bool is_detected(const Lidar& lidar, const Hit& hit, const Vec& ray, Random& random) {
  if (hit.triangle == nullptr || hit.distance > lidar.range_m) return false;
  if (!lidar.has_floor) return true;
  const Material& material = hit.triangle->material;
  const float facing = std::abs(hit.triangle->normal[0].dot(ray));
  const float gloss = material.finish == Finish::kGlass || material.finish == Finish::kMirror ? 0.02F
                      : material.finish == Finish::kPaint                                     ? 0.3F
                                                                                              : 1;
  const float infrared = material.finish == Finish::kLeaf ? 0.5F : 0.03F + material.colour.maxCoeff();
  const float reach = lidar.range_m * std::sqrt(2 * gloss * infrared * std::sqrt(facing));
  return hit.distance < reach * random.uniform(0.7F, 1.3F) && random.uniform() > 0.02F;
}

}  // namespace

Photograph photograph(const Street& street, const Camera& camera) {
  Photograph result{cv::Mat3b(camera.size), cv::Mat1f(camera.size), cv::Mat1i(camera.size),
                    cv::Mat1b(camera.size)};
  std::vector<Vec> centres(camera.size.area());
  parallel_for(camera.size.height, [&](int y) {
    for (int x = 0; x < camera.size.width; ++x) {
      const auto [hit, light] = sample(street, camera, {x, y}, {});
      centres[y * camera.size.width + x] = light;
      result.image(y, x) = coded(light);
      result.depth_m(y, x) = hit.distance;
      result.car(y, x) = hit.triangle != nullptr ? hit.triangle->material.car : -1;
      result.category(y, x) =
          static_cast<uchar>(hit.triangle != nullptr ? hit.triangle->category : Category::kSky);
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
      centres[y * camera.size.width + x] = sum / 5;
    }
  });
  result.image = develop(cv::Mat(camera.size, CV_32FC3, centres.data()), camera);
  return result;
}

LidarScan scan(const Street& street, const Lidar& lidar, const Eigen::Isometry3d& world_from_lidar) {
  const Eigen::Isometry3f pose = world_from_lidar.cast<float>();
  std::vector<LidarScan> rings(lidar.elevations_deg.size());
  parallel_for(static_cast<int>(rings.size()), [&](int ring) {
    const double elevation = lidar.elevations_deg[ring] * kPi / 180;
    Random random(ring);
    for (int step = -lidar.steps; step <= lidar.steps; ++step) {
      const double azimuth = lidar.step_deg * step * kPi / 180;
      const Vec ray = Eigen::Vector3d(std::cos(azimuth), std::sin(azimuth), std::tan(elevation))
                          .normalized()
                          .cast<float>();
      const Vec origin = pose * (static_cast<float>(azimuth) * lidar.travel_per_rad);
      const Vec aside = 0.5F * lidar.divergence_rad * ray.cross(Vec::UnitZ());
      Hit hit = street.tracer.nearest(origin, pose.linear() * (ray + aside));
      if (lidar.divergence_rad > 0) {
        const Hit other = street.tracer.nearest(origin, pose.linear() * (ray - aside));
        if (other.distance < hit.distance) hit = other;
      }
      // Glass lets most beams through.
      const bool is_window = hit.triangle != nullptr && hit.triangle->material.finish == Finish::kGlass &&
                             hit.triangle->category == Category::kVehicle;
      if (lidar.has_floor && is_window && random.below(3) > 0) {
        const float inside = hit.distance + 2;
        hit = street.tracer.nearest(origin + inside * (pose.linear() * ray), pose.linear() * ray);
        hit.distance += inside;
      }
      if (!is_detected(lidar, hit, pose.linear() * ray, random)) continue;
      const Vec p = (hit.distance + lidar.noise_m * random.uniform(-1.7F, 1.7F)) * ray;
      rings[ring].emplace_back(p.x(), p.y(), p.z(), hit.triangle->material.colour.mean());
    }
  });
  LidarScan points;
  for (const LidarScan& ring : rings) points.insert(points.end(), ring.begin(), ring.end());
  return points;
}

std::vector<double> even_rings(int count, double top_deg, double span_deg) {
  std::vector<double> elevations(count);
  for (int ring = 0; ring < count; ++ring) elevations[ring] = top_deg - span_deg * ring / (count - 1);
  return elevations;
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

}  // namespace whiteout::synthetic
