#include "pipeline/output/preview.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "dataset/load_frame.h"
#include "io/image/jpeg.h"

namespace whiteout {
namespace {

cv::Mat3b coloured_depth(const cv::Mat1f& depth_m) {
  cv::Mat1b levels(depth_m.size());
  std::transform(depth_m[0], depth_m[0] + depth_m.total(), levels[0], [](float metres) {
    return cv::saturate_cast<uchar>(255 * std::log(200 / std::clamp(metres, 2.0F, 200.0F)) /
                                    std::log(100.0F));
  });
  cv::Mat3b colour;
  cv::applyColorMap(levels, colour, cv::COLORMAP_TURBO);
  return colour.setTo(cv::Scalar::all(255), depth_m > kSkyFromM);
}

// With no weather asked for, fog shows the depth best.
Weather weather_to_show(Weather drawn, const Settings& settings) {
  if (!settings.changes_pixels()) drawn.fog.visibility_m = 75;
  return drawn;
}

}  // namespace

cv::Mat captioned(cv::Mat image, const std::string& caption) {
  const cv::Size text = cv::getTextSize(caption, cv::FONT_HERSHEY_DUPLEX, 0.7, 1, nullptr);
  image(cv::Rect(0, image.rows - 36, text.width + 24, 36) & cv::Rect({}, image.size())) *= 0.3;
  cv::putText(image, caption, {12, image.rows - 11}, cv::FONT_HERSHEY_DUPLEX, 0.7, cv::Scalar::all(255), 1,
              cv::LINE_AA);
  return image;
}

cv::Mat3b at_width(const cv::Mat3b& image, int width) {
  cv::Mat3b scaled;
  cv::resize(image, scaled, {width, std::clamp(image.rows * width / image.cols, 1, 4 * width)}, 0, 0,
             cv::INTER_AREA);
  return scaled;
}

cv::Mat3b birds_eye(const WeatheredScan& scan, const Rig& rig) {
  constexpr float kPixelsPerM = 9.6F;
  cv::Mat3b picture(384, 768, cv::Vec3b::all(16));
  const Eigen::Vector3d& heading = rig.motion.heading;
  const Eigen::Matrix3f turn =
      (Eigen::AngleAxisd(-std::atan2(heading.y(), heading.x()), Eigen::Vector3d::UnitZ()) *
       rig.motion.world_from_camera.linear() *
       rig.camera_from_lidar.value_or(forward_camera().inverse()).linear())
          .cast<float>();
  const float white = LidarSensor({}, "hdl-64e", scan.points).white;
  for (const bool is_weather : {false, true}) {
    for (std::size_t i = 0; i < scan.points.size(); ++i) {
      const Eigen::Vector3f p = kPixelsPerM * turn * Eigen::Vector3f(scan.points[i].val);
      const cv::Point2f at(384 + p.x(), 192 - p.y());
      if (is_weather == (scan.echoes[i] == Echo::kSurface) || !at.inside({0, 0, 768, 384})) continue;
      picture(static_cast<int>(at.y), static_cast<int>(at.x)) =
          scan.echoes[i] == Echo::kFog     ? cv::Vec3b(40, 160, 255)
          : scan.echoes[i] == Echo::kFlake ? cv::Vec3b(255, 190, 60)
                                           : cv::Vec3b::all(cv::saturate_cast<uchar>(
                                                 90 + 220 * std::sqrt(std::abs(scan.points[i][3]) / white)));
    }
  }
  return picture;
}

cv::Mat3b clear_birds_eye(const FrameFiles& files) {
  const Rig rig = files.read_rig();
  return birds_eye(weather_scan(read_scan(files), rig, {}, {}), rig);
}

cv::Mat3b preview_scan(const FrameFiles& files, const Weather& drawn, const Settings& settings) {
  const Rig rig = files.read_rig();
  const WeatheredScan scan =
      weather_scan(read_scan(files), rig, weather_to_show(drawn, settings), settings.lidar);
  cv::Mat3b both;
  cv::hconcat(captioned(at_width(clear_birds_eye(files), 960), "scan"),
              captioned(at_width(birds_eye(scan, rig), 960), "in the weather: orange is fog, blue is flakes"),
              both);
  return both;
}

cv::Mat3b preview_scene(const Scene& scene, const Weather& drawn, const Settings& settings) {
  const Weather weather = weather_to_show(drawn, settings);
  const cv::Mat3b image = to_bgr8(scene.image);
  cv::Mat3b sky = cv::Mat3b(image / 2).setTo(cv::Scalar(255, 0, 255), scene.depth_m > kSkyFromM);
  const cv::Mat3b weathered = to_bgr8(make_renderer(settings.rendering)->render(scene, weather, {}).image);

  const auto panel = [](const cv::Mat3b& picture, const char* caption) {
    return captioned(at_width(picture, 960), caption);
  };
  cv::Mat3b sheet;
  cv::Mat3b lower;
  cv::hconcat(panel(image, "image"),
              panel(coloured_depth(scene.depth_m), "depth: red 2 m, green 20 m, dark blue 200 m"), sheet);
  cv::hconcat(panel(sky, "sky"), panel(weathered, settings.changes_pixels() ? "weather" : "fog, 75 m"),
              lower);
  sheet.push_back(lower);
  return sheet;
}

std::string encode_thumbnail(const cv::Mat& image) {
  // A whole factor is several times faster.
  const int factor = std::min(image.cols / 800 + 1, image.rows);
  const cv::Size size = image.size() - cv::Size(image.cols % factor, image.rows % factor);
  return encode_jpeg(at_width(to_bgr8(image)(cv::Rect({}, size)), size.width / factor), 80);
}

}  // namespace whiteout
