#include "dataset/kitti_motion.h"

#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "io/text.h"

namespace whiteout {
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

}  // namespace whiteout
