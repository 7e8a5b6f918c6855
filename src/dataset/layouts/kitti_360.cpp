// KITTI-360: ROOT/data_2d_raw/DRIVE/image_00/data_rect/N.png, with its pair in image_01, and fisheye cameras
// in image_02 and image_03, which are never augmented.
#include <fmt/format.h>

#include "core/random.h"
#include "dataset/layouts/kitti_rig.h"
#include "dataset/layouts/rig_log.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

constexpr auto kKitti360Files = std::to_array<FilePattern>({{"semantic/*.png", FileKind::kRecord},
                                                            {"semantic_rgb/*.png", FileKind::kRecord},
                                                            {"instance/*.png", FileKind::kRecord},
                                                            {"confidence/*.png", FileKind::kRecord}});

// Frames in which the car has hardly moved have no line, and keep the pose before them.
void set_pose_from_lines(std::string_view text, int frame, const Eigen::Isometry3d& camera_from_left,
                         Motion& motion) {
  const std::vector<Line> lines = content_lines(text);
  if (lines.empty()) throw DataError("holds no poses");
  const auto number_of = [](const Line& line) {
    return parse_numbers({split(line.text)[0]}, line.number)[0];
  };
  const auto vehicle_at = [&](const Line& line) {
    const std::vector<double> row = parse_numbers(split(line.text), line.number);
    if (row.size() < 13)
      throw DataError(fmt::format("line {}: is not a frame's number and a pose", line.number));
    return rigid_transform({row.begin() + 1, row.end()}, "a pose") * forward_camera().inverse();
  };
  const auto now = std::max(std::ranges::upper_bound(lines, frame, {}, number_of), lines.begin() + 1) - 1;
  const auto next = std::min(now + 1, lines.end() - 1);
  const auto last = next == now && now != lines.begin() ? now - 1 : now;
  const Eigen::Isometry3d from_map = level_axes_at(vehicle_at(lines[0])).inverse();
  motion.world_from_camera = from_map * vehicle_at(*now) * forward_camera() * camera_from_left.inverse();
  set_travel(from_map * vehicle_at(*last), from_map * vehicle_at(*next),
             kKittiFramePeriodS * (number_of(*next) - number_of(*last)), motion);
}

// `others` are the lidar's transform, the poses and the times; any may be empty.
Rig read_360_rig(const fs::path& perspective, int camera, const std::string& drive, int frame,
                 const std::vector<fs::path>& others) {
  const KittiCalibration calibration = from_text(
      perspective, [&](const std::string& text) { return parse_kitti_calibration(KeyTable(text), camera); });
  Rig rig = calibration.rig;
  rig.height_m = 1.55;
  rig.mount.pitch_rad = 0.09;
  Motion& motion = rig.motion;
  motion.sequence = hash_bytes(drive);
  motion.world_from_camera =
      forward_camera(rig.mount.pitch_rad) * calibration.camera_from_reference.inverse();
  if (!others[0].empty()) {
    rig.camera_from_lidar = calibration.camera_from_unrectified *
                            from_text(others[0], [](const std::string& text) {
                              return rigid_transform(parse_frame_row(text, 0, 12), "the transform");
                            }).inverse();
  }
  motion.time_s =
      others[2].empty()
          ? frame * kKittiFramePeriodS
          : from_text(others[2], [&](const std::string& text) { return parse_frame_time(text, frame); });
  if (others[1].empty()) {
    motion.unposed_travel_s = motion.time_s;
  } else {
    from_text(others[1], [&](const std::string& text) {
      set_pose_from_lines(text, frame, calibration.camera_from_reference, motion);
    });
  }
  return rig;
}

}  // namespace

std::optional<CameraImage> match_kitti_360(const fs::path& image, const FolderIndex& index) {
  const std::string inner = image.parent_path().filename();
  const fs::path drive = image.parent_path().parent_path().parent_path();
  const std::string camera = image.parent_path().parent_path().filename();
  if ((inner != "data_rect" && inner != "data_rgb") || !camera.starts_with("image_0")) return std::nullopt;
  const fs::path root = drive.parent_path().parent_path();
  const std::string stem = image.stem();
  const bool is_left = camera == "image_00";
  FrameFiles files{
      .layout = "KITTI-360",
      .image = image,
      .camera = camera,
      .sample = hash_bytes((drive / stem).native()),
      .side = is_left ? Side::kLeft : Side::kRight,
      .partner = index.find(drive / (is_left ? "image_01" : "image_00") / inner, stem, image_suffixes()),
      .scan = {.file = index.find(root / "data_3d_raw" / drive.filename() / "velodyne_points/data", stem,
                                  lidar_suffixes())},
      .calibration = root / "calibration/perspective.txt",
      .rig_files = {index.find(root / "calibration", "calib_cam_to_velo", ".txt"),
                    index.find(root / "data_poses" / drive.filename(), "cam0_to_world", ".txt"),
                    index.find(drive / "image_00", "timestamps", ".txt")}};
  files.read_rig = [=, perspective = files.calibration, others = files.rig_files,
                    is_fisheye = inner == "data_rgb"] {
    if (is_fisheye) throw FileError(image, "is a fisheye's, or not rectified; use the images in data_rect");
    return read_360_rig(perspective, is_left ? 0 : 1, drive.filename(), trailing_number(stem).value_or(0),
                        others);
  };
  return CameraImage{files, kKitti360Files, inner == "data_rgb"};
}

}  // namespace whiteout
