#include "synthetic/drive.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "core/motion.h"
#include "io/depth/pfm.h"
#include "io/image/image_file.h"

namespace whiteout {
namespace {

constexpr double kFramePeriodS = 0.1;

// As on KITTI's car, a little above and behind the cameras, so that it sees round their edges.
Eigen::Isometry3d camera_from_lidar() {
  return Eigen::Translation3d(0.06, -0.08, -0.27) * forward_camera().inverse();
}

std::string by_rows(const Eigen::MatrixXd& matrix) {
  const Eigen::VectorXd numbers = matrix.transpose().reshaped();
  return fmt::format("{:.9e}\n", fmt::join(numbers.begin(), numbers.end(), " "));
}

}  // namespace

std::string kitti_calibration(const Intrinsics& k, double baseline_m,
                              const Eigen::Isometry3d& camera_from_lidar) {
  std::string text;
  for (int camera = 0; camera < 4; ++camera) {
    Eigen::Matrix<double, 3, 4> p;
    p << k.fx, 0, k.cx, camera % 2 == 0 ? 0 : -k.fx * baseline_m, 0, k.fy, k.cy, 0, 0, 0, 1, 0;
    text += fmt::format("P{}: {}", camera, by_rows(p));
  }
  return text + "R0_rect: " + by_rows(Eigen::Matrix3d::Identity()) +
         "Tr_velo_to_cam: " + by_rows(camera_from_lidar.affine()) +
         "Tr_imu_to_velo: " + by_rows(Eigen::Isometry3d::Identity().affine());
}

synthetic::Camera drive_camera(const DriveOptions& options, int frame, bool is_right) {
  const cv::Size size(cvRound(1242 * options.scale), cvRound(375 * options.scale));
  const Eigen::Translation3d position(kDriveSpeedMPerS * kFramePeriodS * frame,
                                      -1.4 - (is_right ? kDriveBaselineM : 0), kDriveCameraHeightM);
  return {Intrinsics{720, 720, 612, 180}.scaled(options.scale, options.scale), size,
          position * forward_camera()};
}

void DriveOptions::check() const {
  require_range("frames", frames, 1, 100, "");
  require_range("scale", scale, 0.05, 4, "");
}

void write_drive(const fs::path& root, const DriveOptions& options) {
  options.check();
  const synthetic::Street& street = synthetic::the_street();
  const fs::path base = root / "training";
  std::string poses;
  std::string times;
  for (int frame = 0; frame < options.frames; ++frame) {
    const auto file = [&](const std::string& folder, const char* suffix) {
      return base / folder / fmt::format("{:06}{}", frame, suffix);
    };
    for (const int number : {2, 3}) {
      const synthetic::Camera camera = drive_camera(options, frame, number == 3);
      const synthetic::Photograph seen = synthetic::photograph(street, camera);
      write_image(file(fmt::format("image_{}", number), ".png"), seen.image);
      write_file(file(fmt::format("depth_{}", number), ".pfm"), encode_pfm(seen.depth_m));
      if (number == 2) write_file(file("label_2", ".txt"), synthetic::label(street, camera, seen));
    }
    const synthetic::Camera left = drive_camera(options, frame, false);
    write_file(file("calib", ".txt"),
               kitti_calibration(left.intrinsics, kDriveBaselineM, camera_from_lidar()));
    write_file(file("velodyne", ".bin"),
               encode_lidar(synthetic::scan(street, {synthetic::even_rings(64, 2, 26.8)},
                                            left.world_from_camera * camera_from_lidar())));
    poses += by_rows(
        (drive_camera(options, 0, false).world_from_camera.inverse() * left.world_from_camera).affine());
    times += fmt::format("{:.6e}\n", frame * kFramePeriodS);
  }
  write_file(base / "poses.txt", poses);
  write_file(base / "times.txt", times);
}

}  // namespace whiteout
