#include "dataset/layouts/kitti_rig.h"

#include <fmt/format.h>
#include <cmath>
#include <map>
#include <numbers>

#include "core/names.h"
#include "io/text/text.h"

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
      table.require_matrix({fmt::format("P{}", camera), fmt::format("P_rect_0{}", camera)}, 4);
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
  if (const auto q =
          table.find_matrix({fmt::format("P{}", partner), fmt::format("P_rect_0{}", partner)}, 4)) {
    const double sign = is_left ? 1 : -1;
    // Converters from other datasets often repeat one camera under every key.
    const double baseline_m = sign * (p[3] - (*q)[3]) / p[0];
    if (baseline_m > 0.001 && baseline_m < 100) rig.baseline_m = baseline_m;
    rig.disparity_offset_px = sign * ((*q)[2] - p[2]);
  }

  result.camera_from_reference = Eigen::Translation3d(offset_of(p));
  result.camera_from_unrectified = result.camera_from_reference;
  if (const auto r = table.find_matrix({"R0_rect", "R_rect", "R_rect_00", "R0"}, 3)) {
    result.camera_from_unrectified = result.camera_from_reference * from_parts(*r, {0, 0, 0}, "R0_rect");
  }
  // Some converters write zeros for a sensor that their dataset lacks.
  const auto transform =
      [&](std::initializer_list<std::string_view> keys) -> std::optional<Eigen::Isometry3d> {
    const auto rows = table.find_matrix(keys, 4);
    if (!rows || *rows == std::vector<double>(12)) return std::nullopt;
    return rigid_transform(*rows, *keys.begin());
  };
  if (const auto lidar =
          transform({"Tr_velo_to_cam", "Tr_velo_cam", "Tr_velo2cam", "Tr_lidar_to_cam", "Tr"})) {
    rig.camera_from_lidar = result.camera_from_unrectified * *lidar;
  }
  result.lidar_from_imu = transform({"Tr_imu_to_velo", "Tr_imu_velo"});
  return result;
}

namespace {

using Eigen::AngleAxisd;
using Eigen::Vector3d;

constexpr double kDayS = 86400;

const Line& line_of_frame(const std::vector<Line>& lines, int frame) {
  if (frame < 0 || frame >= std::ssize(lines)) {
    throw DataError(fmt::format("has {} lines, so none for frame {}", lines.size(), frame));
  }
  return lines[frame];
}

double seconds_on(const Line& line) {
  const std::string_view clock = line.text.substr(line.text.find_last_of(" \tT") + 1);
  const std::vector<double> parts = parse_numbers(split(clock, ":Z"), line.number);
  double seconds = 0;
  for (const double part : parts) seconds = 60 * seconds + part;
  return seconds;
}

void set_velocity(const Vector3d& velocity_m_per_s, Motion& motion) {
  const double speed = velocity_m_per_s.norm();
  if (!(speed < 120))
    throw DataError(fmt::format("gives a speed of {:.0f} m/s, which no car reaches", speed));
  motion.speed_m_per_s = speed;
  // At rest the direction is noise, and matters if the user gives a speed.
  motion.heading =
      speed > 0.5 ? Vector3d(velocity_m_per_s / speed) : Vector3d(motion.world_from_camera.linear().col(2));
}

}  // namespace

double parse_frame_time(std::string_view text, int frame) {
  const std::vector<Line> lines = content_lines(text);
  double time_s = seconds_on(line_of_frame(lines, frame)) - seconds_on(line_of_frame(lines, 0));
  if (time_s < 0) time_s += kDayS;  // past midnight
  if (!(time_s >= 0 && time_s <= kDayS)) throw DataError("holds times that are not seconds along one drive");
  return time_s;
}

std::vector<double> parse_frame_row(std::string_view text, int frame, std::size_t count) {
  const std::vector<Line> lines = content_lines(text);
  const Line& line = line_of_frame(lines, frame);
  std::vector<double> row = parse_numbers(split(line.text), line.number);
  if (row.size() < count)
    throw DataError(fmt::format("line {}: {} numbers, not {}", line.number, row.size(), count));
  return row;
}

void set_pose_from_oxts(const std::vector<double>& start, const std::vector<double>& now,
                        const Eigen::Isometry3d& imu_from_camera, Motion& motion) {
  constexpr double kRadPerDeg = std::numbers::pi / 180;
  constexpr double kMetresPerDeg = 6378137 * kRadPerDeg;
  const Vector3d east_north_up((now[1] - start[1]) * kMetresPerDeg * std::cos(start[0] * kRadPerDeg),
                               (now[0] - start[0]) * kMetresPerDeg, now[2] - start[2]);
  if (!(east_north_up.norm() < 1e7) || !std::isfinite(now[5] - start[5]))
    throw DataError("holds no position on Earth");
  const AngleAxisd world_from_level(now[5] - start[5], Vector3d::UnitZ());
  motion.world_from_camera = Eigen::Translation3d(AngleAxisd(-start[5], Vector3d::UnitZ()) * east_north_up) *
                             world_from_level * AngleAxisd(now[4], Vector3d::UnitY()) *
                             AngleAxisd(now[3], Vector3d::UnitX()) * imu_from_camera;
  set_velocity(world_from_level * Vector3d(now[8], now[9], now[10]), motion);
  if (constexpr std::size_t kYawRate = 22; now.size() > kYawRate)
    motion.turn_per_m = turn_per_m(now[kYawRate], now[8]);
}

void set_pose_from_odometry(const Eigen::Isometry3d& now, const Eigen::Isometry3d& neighbour, double step_s,
                            Motion& motion) {
  motion.world_from_camera = forward_camera() * now;
  if (step_s == 0) return;
  set_velocity(forward_camera().linear() * (neighbour.translation() - now.translation()) / step_s, motion);
  const Eigen::Isometry3d step = now.inverse() * neighbour;
  motion.turn_per_m =
      turn_per_m(-std::atan2(step(0, 2), step(2, 2)) / step_s, step.translation().z() / step_s);
}

std::vector<ObjectBox> boxes_of(const std::vector<LabelledBox>& objects,
                                const Eigen::Isometry3d& camera_from_reference) {
  static const std::map<std::string, bool> is_person{
      {"car", false},       {"van", false},   {"truck", false},         {"tram", false},
      {"pedestrian", true}, {"person", true}, {"person_sitting", true}, {"cyclist", true}};
  std::vector<ObjectBox> boxes;
  for (const LabelledBox& object : objects) {
    const auto kind = is_person.find(lower_case(object.type));
    if (kind == is_person.end() || !object.map_from_box) continue;
    const Eigen::Affine3f map_from_box = object.map_from_box.value_or(Eigen::Affine3f::Identity());
    boxes.push_back({kind->second,
                     (camera_from_reference * map_from_box.cast<double>()).inverse().cast<float>(),
                     map_from_box.linear().colwise().norm()});
  }
  return boxes;
}

}  // namespace whiteout
