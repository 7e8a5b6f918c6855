#include "dataset/kitti_calibration.h"

#include <fmt/core.h>

namespace whiteout {
namespace {

Eigen::Isometry3d from_parts(const std::vector<double>& r, const std::vector<double>& t,
                             std::string_view what) {
  return rigid_transform({r[0], r[1], r[2], t[0], r[3], r[4], r[5], t[1], r[6], r[7], r[8], t[2]}, what);
}

// P = K [I | t]
Eigen::Vector3d offset_of(const std::vector<double>& p) {
  return {(p[3] - p[2] * p[11]) / p[0], (p[7] - p[6] * p[11]) / p[5], p[11]};
}

}  // namespace

Eigen::Isometry3d rigid_transform(const std::vector<double>& rows, std::string_view what) {
  Eigen::Isometry3d transform = Eigen::Isometry3d::Identity();
  transform.matrix().topRows<3>() = Eigen::Matrix<double, 3, 4, Eigen::RowMajor>(rows.data());
  if (!transform.linear().isUnitary(0.02) || !(transform.translation().norm() < 1e8)) {
    throw DataError(fmt::format("{} is not a rotation and a translation", what));
  }
  return transform;
}

Eigen::Isometry3d parse_kitti_transform(const KeyTable& table) {
  return from_parts(table.require({"R"}, 9), table.require({"T"}, 3), "R");
}

KittiCalibration parse_kitti_calibration(const KeyTable& table, int camera) {
  const std::vector<double> p =
      table.require({fmt::format("P{}", camera), fmt::format("P_rect_0{}", camera)}, 12);
  if (!(p[0] > 0 && p[5] > 0 && offset_of(p).norm() < 1000)) {
    throw DataError(fmt::format("P{} is not the projection of a rectified camera", camera));
  }
  KittiCalibration result;
  Rig& rig = result.rig;
  rig.camera = Intrinsics{p[0], p[5], p[2], p[6]};
  rig.height_m = 1.65;
  rig.motion.exposure_s = 0.002;
  if (const auto size = table.find({fmt::format("S_rect_0{}", camera)}, 2))
    rig.image_size = cv::Size2d((*size)[0], (*size)[1]);

  const bool is_left = camera % 2 == 0;
  const int partner = is_left ? camera + 1 : camera - 1;
  if (const auto q = table.find({fmt::format("P{}", partner), fmt::format("P_rect_0{}", partner)}, 12)) {
    const double sign = is_left ? 1 : -1;
    // Converters from other datasets often repeat one camera under every key.
    const double baseline_m = sign * (p[3] - (*q)[3]) / p[0];
    if (baseline_m > 0.001 && baseline_m < 100) rig.baseline_m = baseline_m;
    rig.disparity_offset_px = sign * ((*q)[2] - p[2]);
  }

  result.camera_from_reference = Eigen::Translation3d(offset_of(p));
  result.camera_from_unrectified = result.camera_from_reference;
  if (const auto r = table.find({"R0_rect", "R_rect", "R_rect_00"}, 9)) {
    result.camera_from_unrectified = result.camera_from_reference * from_parts(*r, {0, 0, 0}, "R0_rect");
  }
  // Some converters write zeros for a sensor that their dataset lacks.
  const auto transform =
      [&](std::initializer_list<std::string_view> keys) -> std::optional<Eigen::Isometry3d> {
    const auto rows = table.find(keys, 12);
    if (!rows || *rows == std::vector<double>(12)) return std::nullopt;
    return rigid_transform(*rows, *keys.begin());
  };
  if (const auto lidar = transform({"Tr_velo_to_cam", "Tr_velo_cam", "Tr"})) {
    rig.camera_from_lidar = result.camera_from_unrectified * *lidar;
  }
  result.lidar_from_imu = transform({"Tr_imu_to_velo", "Tr_imu_velo"});
  return result;
}

}  // namespace whiteout
