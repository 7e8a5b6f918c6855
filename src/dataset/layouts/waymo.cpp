// Waymo, as mmdetection3d and others convert it to KITTI's layout: BASE/image_N/STEM.jpg for cameras that
// look five ways, with one transform each in calib/STEM.txt. The scan's axes are the vehicle's, and start on
// the road. A stem is a segment's number followed by three digits for the frame.
#include <fmt/format.h>

#include "core/random.h"
#include "dataset/layouts/kitti_rig.h"
#include "dataset/layouts/rig_log.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

Eigen::Isometry3d read_vehicle_pose(const fs::path& file) {
  const std::string text = read_text(file);
  return blaming(file, [&] {
    const std::vector<double> rows = parse_numbers(split(text, " \t\n"), 1);
    if (rows.size() != 16) throw DataError("does not hold the 16 numbers of a pose");
    return rigid_transform(rows, "the pose");
  });
}

// `poses` are those of the segment's start, of this frame, and of the one before or after; any may be empty.
Rig read_waymo_rig(const fs::path& calibration, int camera, const std::string& segment, int frame,
                   const std::vector<fs::path>& poses) {
  const KeyTable table(read_text(calibration));
  const auto camera_from_vehicle = [&](int number) {
    const std::string key = fmt::format("Tr_velo_to_cam_{}", number);
    return rigid_transform(table.require_matrix({key}, 4), key);
  };
  Rig rig;
  blaming(calibration, [&] {
    const std::vector<double> p = table.require_matrix({fmt::format("P{}", camera)}, 4);
    rig.camera = Intrinsics{p[0], p[5], p[2], p[6]};
    const Eigen::Isometry3d pose = rig.camera_from_lidar.emplace(camera_from_vehicle(camera)).inverse();
    rig.mount = Mount::of(pose, camera_from_vehicle(0).inverse().translation());
    if (pose.translation().z() > 0.5) rig.height_m = pose.translation().z();
    rig.motion = {
        .sequence = hash_bytes(segment), .time_s = kKittiFramePeriodS * frame, .world_from_camera = pose};
  });
  if (poses[1].empty()) {
    rig.motion.unposed_travel_s = rig.motion.time_s;
    return rig;
  }
  const Eigen::Isometry3d from_map =
      level_axes_at(read_vehicle_pose(first_found({poses[0], poses[1]}))).inverse();
  const Eigen::Isometry3d now = from_map * read_vehicle_pose(poses[1]);
  const Eigen::Isometry3d other = poses[2].empty() ? now : from_map * read_vehicle_pose(poses[2]);
  rig.motion.world_from_camera = now * rig.motion.world_from_camera;
  set_travel(frame > 0 ? other : now, frame > 0 ? now : other, poses[2].empty() ? 0 : kKittiFramePeriodS,
             rig.motion);
  return rig;
}

// From version 1.4 on, mmdetection3d keeps the calibration in its pickles alone.
CameraImage without_calibration(const fs::path& image) {
  const std::uint64_t sequence = hash_bytes(image.stem().native());
  return {
      {.layout = "five cameras with no calibration",
       .image = image,
       .camera = image.parent_path().filename(),
       .is_in_rig = true,
       .scan = {.why_missing =
                    "is one of five cameras with no calib folder, so the lidar cannot be put into its view, "
                    "and no two cameras are a stereo pair. Write calib/STEM.txt with P0 to P4 and "
                    "Tr_velo_to_cam_0 to _4 from the converter's pickles (docs/inputs.md), or give --depth "
                    "or --depth-prior"},
       .read_rig = [sequence] { return Rig{.motion = {.sequence = sequence}}; }}};
}

}  // namespace

std::optional<CameraImage> match_waymo(const fs::path& image, const FolderIndex& index) {
  const std::string folder = image.parent_path().filename();
  const fs::path base = image.parent_path().parent_path();
  const std::string stem = image.stem();
  if (folder.size() != 7 || !folder.starts_with("image_") ||
      std::isdigit(static_cast<unsigned char>(folder[6])) == 0)
    return std::nullopt;
  if (index.start_of_first(base / "calib").find("Tr_velo_to_cam_0") == std::string::npos) {
    const bool is_uncalibrated =
        index.find(base / "calib", stem, ".txt").empty() && !index.names(base / "image_4").empty();
    return is_uncalibrated ? std::optional(without_calibration(image)) : std::nullopt;
  }
  const std::size_t digits = std::min<std::size_t>(3, stem.size());
  const std::string segment = stem.substr(0, stem.size() - digits);
  const int frame = trailing_number(stem.substr(segment.size())).value_or(0);
  const auto pose_at = [&](int number) {
    return index.find(base / "pose", fmt::format("{}{:03}", segment, number), ".txt");
  };

  FrameFiles files{.layout = "Waymo in KITTI's layout",
                   .image = image,
                   .camera = folder,
                   .is_in_rig = true,
                   .sample = hash_bytes((base / stem).native()),
                   .airlights = index.airlights(),
                   .scan = {.file = index.find(base / "velodyne", stem, lidar_suffixes())},
                   .calibration = index.find(base / "calib", stem, ".txt"),
                   .rig_files = {pose_at(0), pose_at(frame), pose_at(frame > 0 ? frame - 1 : 1)}};
  files.read_rig = [calibration = first_found({files.calibration, base / "calib" / (stem + ".txt")}),
                    camera = folder[6] - '0', segment, frame, poses = files.rig_files] {
    return read_waymo_rig(calibration, camera, segment, frame, poses);
  };
  const fs::path front = folder[6] == '0' ? fs::path() : index.find(base / "image_0", stem, image_suffixes());
  if (const auto found = front.empty() ? std::nullopt : match_waymo(front, index))
    files.front = std::make_shared<FrameFiles>(found->files);
  return CameraImage{files};
}

}  // namespace whiteout
