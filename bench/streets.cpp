// whiteout_streets OUT SCALE SEED...: records each seed's street with a rig drawn from that seed, for the
// scoreboard. OUT/SEED holds left.png, right.png, depth.pfm, category.png, and for each lidar RINGS.bin and
// RINGS.txt. By day, cloudy.png is the left view under a closed cloud.
#include <fmt/format.h>

#include <algorithm>
#include <iostream>

#include "core/motion.h"
#include "core/random.h"
#include "io/depth/pfm.h"
#include "io/image/image_file.h"
#include "synthetic/drive.h"

namespace whiteout {
namespace {

using Eigen::AngleAxisd;
using Eigen::Isometry3d;
using Eigen::Translation3d;
using Eigen::Vector3d;

constexpr double kDegree = CV_PI / 180;

struct StereoRig {
  synthetic::Camera left;
  double baseline_m;
  double yaw_rad;  // against the vehicle
};

StereoRig draw_cameras(std::uint64_t seed, double scale, Random& random) {
  const std::array<cv::Size2d, 4> sizes{{{1242, 375}, {1280, 720}, {1408, 704}, {1024, 640}}};
  const cv::Size size = sizes[seed % sizes.size()] * scale;
  const Intrinsics k = Intrinsics::from_field_of_view(random.uniform(48, 100), size.width, size.height);
  const double yaw = random.below(4) == 0 ? random.uniform(-100, 100) * kDegree : 0;
  const double pitch = random.uniform(-1, 4) * kDegree;
  const double roll = random.uniform(-1.5, 1.5) * kDegree;
  const Isometry3d pose = Translation3d(0, -1.4, random.uniform(1.15F, 2.2F)) *
                          AngleAxisd(yaw, Vector3d::UnitZ()) * forward_camera(pitch) *
                          AngleAxisd(roll, Vector3d::UnitZ());
  const synthetic::Vec cast{random.uniform(0.85F, 1.08F), 1, random.uniform(0.85F, 1.08F)};
  const synthetic::Flaws flaws{.gain = std::exp2(random.uniform(-1.2F, 1.4F)) * cast,
                               .vignetting = random.uniform(0, 0.35F),
                               .blur_px = random.uniform(0.45F, 0.9F),
                               .noise_levels = random.uniform(0.4F, 2)};
  return {{k, size, pose, flaws}, random.uniform(0.2F, 0.6F), yaw};
}

synthetic::Lidar draw_lidar(int rings, Random& random) {
  const double top = random.below(3) == 0 && rings > 16 ? 2 : random.uniform(8, 16);
  synthetic::Lidar lidar{.elevations_deg = synthetic::even_rings(rings, top, top + random.uniform(15, 30)),
                         .step_deg = random.uniform(0.12F, 0.35F),
                         .range_m = random.uniform(80, 200),
                         .has_floor = true,
                         .noise_m = random.uniform(0.01F, 0.03F),
                         .divergence_rad = 0.003F};
  lidar.steps = static_cast<int>((random.below(3) == 0 ? 60 : 179.9) / lidar.step_deg);
  if (random.below(3) == 0) {  // crowded round the horizon
    const double lowest = lidar.elevations_deg.back();
    for (double& elevation : lidar.elevations_deg)
      elevation *= 0.4 + 0.6 * std::pow(elevation / (elevation > 0 ? top : lowest), 2);
  }
  return lidar;
}

// Writes the scan as datasets do: in any order and axes, about any origin, and with a calibration that is a
// little off.
void record_lidar(const synthetic::Street& street, const StereoRig& rig, int rings, const fs::path& folder,
                  Random random) {
  synthetic::Lidar lidar = draw_lidar(rings, random);
  const Vector3d offset{random.uniform(-1, 0), random.uniform(-0.3F, 0.3F), random.uniform(0.05F, 0.5F)};
  const Isometry3d world_from_lidar = Translation3d(rig.left.world_from_camera.translation() + offset) *
                                      AngleAxisd(rig.yaw_rad, Vector3d::UnitZ());
  // Half the datasets leave in the vehicle's travel: at up to 20 m/s, for 10 or 20 turns a second either way.
  const double travel = random.uniform(0, 20) / (2 * CV_PI * std::array{-20, -10, 10, 20}[random.below(4)]);
  if (random.below(2) == 0)
    lidar.travel_per_rad =
        (travel * Vector3d(std::cos(rig.yaw_rad), -std::sin(rig.yaw_rad), 0)).cast<float>();
  LidarScan points = synthetic::scan(street, lidar, world_from_lidar);

  const int order = random.below(3);
  if (order == 1)
    std::ranges::stable_sort(points, {}, [](const cv::Vec4f& p) { return std::atan2(p[1], p[0]); });
  for (int i = 1; order == 2 && i < std::ssize(points); ++i)
    std::swap(points[i], points[random.below(i + 1)]);
  Isometry3d file_from_lidar(AngleAxisd(random.below(4) * CV_PI / 2, Vector3d::UnitZ()));
  if (random.below(3) == 0)
    file_from_lidar.translation() = Vector3d(1.2, 0, world_from_lidar.translation().z());
  for (cv::Vec4f& point : points) {
    Eigen::Map<Eigen::Vector3f> xyz(point.val);
    xyz = file_from_lidar.cast<float>() * xyz;
  }
  const Vector3d axis{random.uniform(-1, 1), random.uniform(-1, 1), random.uniform(-1, 1)};
  const Isometry3d camera_from_file = AngleAxisd(random.uniform(0, 0.25F) * kDegree, axis.normalized()) *
                                      rig.left.world_from_camera.inverse() * world_from_lidar *
                                      file_from_lidar.inverse();
  write_file(folder / fmt::format("{}.bin", rings), encode_lidar(points));
  write_file(folder / fmt::format("{}.txt", rings),
             kitti_calibration(rig.left.intrinsics, rig.baseline_m, camera_from_file));
}

void record(std::uint64_t seed, double scale, const fs::path& folder) {
  synthetic::Street street = synthetic::varied_street(seed);
  Random random(hash_of(seed, 2));
  const StereoRig rig = draw_cameras(seed, scale, random);
  synthetic::Camera right = rig.left;
  right.world_from_camera.translate(Vector3d(rig.baseline_m, 0, 0));
  right.flaws.gain *= random.uniform(0.93F, 1.07F);
  const synthetic::Photograph seen = synthetic::photograph(street, rig.left);
  for (const int rings : {16, 32, 64, 128})
    record_lidar(street, rig, rings, folder, Random(hash_of(seed, rings)));
  write_image(folder / "left.png", seen.image);
  write_image(folder / "right.png", synthetic::photograph(street, right).image);
  write_image(folder / "category.png", seen.category);
  if (synthetic::Lighting& light = street.lighting; light.lamps.empty()) {
    light.cloud = light.ambient = synthetic::Vec::Constant(light.ambient.mean() + light.sunlight.mean() / 3);
    light.sunlight.setZero();
    light.cloud_cover = 2;
    write_image(folder / "cloudy.png", synthetic::photograph(street, rig.left).image);
  }
  write_file(folder / "depth.pfm", encode_pfm(seen.depth_m));
}

}  // namespace
}  // namespace whiteout

int main(int count, char** arguments) try {
  if (count < 4) throw std::invalid_argument("usage: whiteout_streets OUT SCALE SEED...");
  for (int i = 3; i < count; ++i)
    whiteout::record(std::stoull(arguments[i]), std::stod(arguments[2]),
                     whiteout::fs::path(arguments[1]) / arguments[i]);
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
