#include "dataset/layouts/rig_log.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/random.h"
#include "dataset/layouts/drive_path.h"

namespace whiteout {
namespace {

constexpr double kScanWithinS = 0.1;

Eigen::Isometry3d pose_of(const Capture& capture) {
  return Eigen::Translation3d(capture.position_m) * capture.world_from_vehicle;
}

double heading_of(const Eigen::Isometry3d& pose) { return std::atan2(pose(1, 0), pose(0, 0)); }

FrameFiles unusable(FrameFiles files, const std::string& fault) {
  files.scan.why_missing = fault;
  files.read_rig = [image = files.image, fault]() -> Rig { throw FileError(image, fault); };
  return files;
}

}  // namespace

Eigen::Isometry3d level_axes_at(const Eigen::Isometry3d& world_from_vehicle) {
  return Eigen::Translation3d(world_from_vehicle.translation()) *
         Eigen::AngleAxisd(heading_of(world_from_vehicle), Eigen::Vector3d::UnitZ());
}

void set_travel(const Eigen::Isometry3d& before, const Eigen::Isometry3d& after, double seconds,
                Motion& motion) {
  motion.heading = after.linear().col(0);
  const Eigen::Vector3d velocity = (after.translation() - before.translation()) / seconds;
  if (!(velocity.norm() < 120)) return;  // one pose alone, or a jump in the localisation
  motion.speed_m_per_s = velocity.norm();
  motion.turn_per_m =
      turn_per_m(heading_of(before.inverse() * after) / seconds, velocity.dot(motion.heading));
  if (velocity.norm() > 0.5) motion.heading = velocity.normalized();
}

RigLog::RigLog(RigRecords records) : records_(std::move(records)), drives_(records_.drives.size()) {
  std::ranges::stable_sort(records_.captures, {}, &Capture::time_s);
  for (const Capture& capture : records_.captures) {
    by_file_.emplace(capture.file, &capture);
    if (capture.drive < 0 || capture.sensor < 0) continue;
    Drive& drive = drives_[capture.drive];
    drive.tracks[sensor_of(capture).name].push_back(&capture);
    // Not the cameras' sweeps: an image may not depend on whether those are selected.
    if (capture.has_pose && (capture.is_key || sensor_of(capture).is_lidar)) drive.poses.push_back(&capture);
  }
  for (Drive& drive : drives_) {
    double most_forward = -9;
    double highest_m = -1e9;
    for (const auto& [name, track] : drive.tracks) {
      const RigSensor& sensor = sensor_of(*track[0]);
      const Eigen::Isometry3d& pose = sensor.vehicle_from_sensor;
      if (sensor.is_lidar && pose.translation().z() > highest_m)
        std::tie(drive.lidar, highest_m) = std::pair(name, pose.translation().z());
      // Of two that look ahead, the one with the wider view, by a little.
      const double forward = pose(0, 2) - 1e-5 * sensor.camera.fx;
      if (!sensor.is_lidar && sensor.left.empty() && forward > most_forward)
        std::tie(drive.front, most_forward) = std::pair(name, forward);
    }
  }
}

// Of those that can be used and are on the disk.
const Capture* RigLog::nearest(const Capture& to, const std::string& sensor, double at_s, double within_s,
                               bool keys_only) const {
  const auto& tracks = drives_[to.drive].tracks;
  const auto track = tracks.find(sensor);
  if (track == tracks.end()) return nullptr;
  Track near(std::ranges::lower_bound(track->second, at_s - within_s, {}, &Capture::time_s),
             std::ranges::upper_bound(track->second, at_s + within_s, {}, &Capture::time_s));
  std::ranges::stable_sort(near, {}, [&](const Capture* other) { return std::abs(other->time_s - at_s); });
  const auto found = std::ranges::find_if(near, [&](const Capture* other) {
    return other->fault.empty() && (other->is_key || !keys_only) && fs::exists(records_.root / other->file);
  });
  return found == near.end() ? nullptr : *found;
}

Motion RigLog::motion_of(const Capture& capture) const {
  const Drive& drive = drives_[capture.drive];
  const Eigen::Isometry3d& vehicle_from_sensor = sensor_of(capture).vehicle_from_sensor;
  Motion motion{.sequence = hash_bytes(records_.drives[capture.drive][0]),
                .world_from_camera = vehicle_from_sensor};
  if (!capture.has_pose || drive.poses.empty()) {
    motion.time_s = motion.unposed_travel_s = capture.time_s - records_.captures[0].time_s;
    return motion;
  }
  const Eigen::Isometry3d from_map = level_axes_at(pose_of(*drive.poses[0])).inverse();
  motion.time_s = capture.time_s - drive.poses[0]->time_s;
  motion.world_from_camera = from_map * pose_of(capture) * vehicle_from_sensor;
  for (const double span_s : {0.11, 1.1}) {
    const auto first = std::ranges::lower_bound(drive.poses, capture.time_s - span_s, {}, &Capture::time_s);
    const auto end = std::ranges::upper_bound(drive.poses, capture.time_s + span_s, {}, &Capture::time_s);
    if (first == end || motion.speed_m_per_s) continue;
    const double seconds = end[-1]->time_s - first[0]->time_s;
    set_travel(from_map * pose_of(*first[0]), from_map * pose_of(*end[-1]), seconds > 0.02 ? seconds : 0,
               motion);
  }
  const std::ptrdiff_t now =
      std::ranges::lower_bound(drive.poses, capture.time_s, {}, &Capture::time_s) - drive.poses.begin();
  motion.path_m = trace_path([&](int n) -> std::optional<Eigen::Vector3d> {
    const std::ptrdiff_t i = std::min(now, std::ssize(drive.poses) - 1) + n;
    if (i < 0 || i >= std::ssize(drive.poses)) return std::nullopt;
    return from_map * pose_of(*drive.poses[i]) * vehicle_from_sensor.translation();
  });
  return motion;
}

void RigLog::add_scans(const Capture& image, FrameFiles& files, Rig& rig) const {
  const Drive& drive = drives_[image.drive];
  const auto camera_from = [&](const Capture& scan) {
    return (pose_of(image) * sensor_of(image).vehicle_from_sensor).inverse() * pose_of(scan) *
           sensor_of(scan).vehicle_from_sensor;
  };
  const Capture* own = nearest(image, drive.lidar, image.time_s, kScanWithinS);
  // Lyft's cameras fire up to a whole turn of the lidar before their own sample's scan.
  if (own == nullptr && image.is_key && image.sample != 0) {
    const Capture* const further = nearest(image, drive.lidar, image.time_s, 2 * kScanWithinS, true);
    if (further != nullptr && further->sample == image.sample) own = further;
  }
  if (own == nullptr) {
    if (drive.lidar.empty()) return;
    const Capture& meant = **std::ranges::min_element(
        drive.tracks.at(drive.lidar), {},
        [&](const Capture* scan) { return std::abs(scan->time_s - image.time_s); });
    const double off_s = std::abs(meant.time_s - image.time_s);
    files.scan.why_missing = fmt::format("has no scan within {} s: the nearest, {}, {}", kScanWithinS,
                                         (records_.root / meant.file).string(),
                                         off_s > kScanWithinS  ? fmt::format("is {:.2f} s away", off_s)
                                         : meant.fault.empty() ? "is missing"
                                                               : meant.fault);
    return;
  }
  files.scan.file = records_.root / own->file;
  rig.camera_from_lidar = camera_from(*own);
  for (const double later_s : {-0.2, -0.1, 0.1, 0.2}) {
    const Capture* const other = nearest(image, drive.lidar, own->time_s + later_s, 0.04);
    if (other == nullptr || !other->has_pose) continue;
    files.scan.neighbours.push_back(records_.root / other->file);
    rig.camera_from_other_scans.push_back(camera_from(*other));
  }
}

void RigLog::add_partner(const Capture& image, FrameFiles& files, Rig& rig) const {
  const RigSensor& own = sensor_of(image);
  files.side = own.left.empty() ? Side::kLeft : Side::kRight;
  for (const auto& [name, track] : drives_[image.drive].tracks) {
    const RigSensor& other = sensor_of(*track[0]);
    if (other.left != own.name && own.left != name) continue;
    if (const Capture* const partner = nearest(image, name, image.time_s, 0.005))
      files.partner = records_.root / partner->file;
    rig.baseline_m = (other.vehicle_from_sensor.translation() - own.vehicle_from_sensor.translation()).norm();
    rig.disparity_offset_px = (other.camera.cx - own.camera.cx) * (own.left.empty() ? 1 : -1);
  }
}

FrameFiles RigLog::files_of(const Capture& capture, const FolderIndex& index) const {
  FrameFiles files{.layout = records_.layout,
                   .image = records_.root / capture.file,
                   .is_in_rig = true,
                   .is_key = capture.is_key,
                   .sample = capture.sample};
  if (capture.drive >= 0) files.splits = records_.drives[capture.drive];
  files.is_scan = capture.sensor >= 0 ? sensor_of(capture).is_lidar : !has_image_suffix(capture.file);
  if (capture.sensor >= 0) files.camera = sensor_of(capture).name;
  if (!capture.fault.empty()) return unusable(files, capture.fault);

  const RigSensor& sensor = sensor_of(capture);
  const Drive& drive = drives_[capture.drive];
  const Capture* const front = nearest(capture, drive.front, capture.time_s, 0.3, capture.is_key);
  if (files.sample == 0) files.sample = hash_bytes(front != nullptr ? front->file : capture.file);
  Rig rig{.lidar_model = records_.lidar_model, .motion = motion_of(capture)};
  rig.camera_from_map = (pose_of(capture) * sensor.vehicle_from_sensor).inverse();
  if (sensor.is_lidar) {
    files.scan.file = files.image;
    if (!capture.point_labels.empty()) files.scan.point_labels = records_.root / capture.point_labels;
    rig.camera_from_lidar = Eigen::Isometry3d::Identity();
  } else {
    rig.camera = sensor.camera;
    rig.lens = sensor.lens;
    rig.image_size = capture.size;
    rig.height_m = sensor.vehicle_from_sensor.translation().z();
    rig.mount = Mount::of(sensor.vehicle_from_sensor,
                          sensor_of(*drive.tracks.at(drive.front)[0]).vehicle_from_sensor.translation());
    add_scans(capture, files, rig);
    add_partner(capture, files, rig);
    if (!sensor.depth.empty())
      files.depth_map = index.find(records_.root / sensor.depth, files.image.stem(), depth_suffixes());
    files.airlights = airlights_;
    if (front != nullptr && sensor.name != drive.front)
      files.front = std::make_shared<FrameFiles>(files_of(*front, index));
  }
  if (records_.lidar_columns) {
    files.scan.columns = {*records_.lidar_columns, true};
  } else if (!records_.box_tables.empty()) {
    constexpr int kNuScenesColumns = 5;
    files.scan.columns = {kNuScenesColumns, files.scan.file.native().ends_with(".pcd.bin")};
  }
  files.calibration = records_.calibration;
  files.tables_hash = records_.tables_hash;
  files.read_rig = [rig] { return rig; };
  return files;
}

std::optional<CameraImage> RigLog::match(const fs::path& file, const FolderIndex& index) const {
  if (!is_within(file, records_.root)) return std::nullopt;
  const std::string relative = file.lexically_relative(records_.root);
  if (const auto listed = by_file_.find(relative); listed != by_file_.end())
    return CameraImage{files_of(*listed->second, index), records_.other_files};
  const auto holds_it = [&](const std::string& folder) { return relative.starts_with(folder + '/'); };
  if (!has_image_suffix(file) || std::ranges::none_of(records_.camera_folders, holds_it)) return std::nullopt;
  // It must not go along as a companion, in clear weather.
  return CameraImage{.files = unusable({.layout = records_.layout,
                                        .image = file,
                                        .camera = file.parent_path().filename(),
                                        .is_in_rig = true},
                                       records_.why_unlisted),
                     .is_listed = false};
}

}  // namespace whiteout
