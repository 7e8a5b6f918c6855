// Virtual KITTI 2: SCENE/VARIANT/frames/rgb/Camera_N/rgb_FRAME.jpg, with depth in centimetres beside it, and
// intrinsic.txt and extrinsic.txt in VARIANT.
#include <fmt/format.h>

#include "core/random.h"
#include "dataset/layouts/kitti_rig.h"
#include "dataset/layouts/layout.h"
#include "io/image/image_file.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

constexpr auto kVirtualKittiFiles = std::to_array<FilePattern>({{"depth_*.png", FileKind::kRecord},
                                                                {"classgt_*.png", FileKind::kRecord},
                                                                {"instancegt_*.png", FileKind::kRecord},
                                                                {"*flow_*.png", FileKind::kRecord}});

// The numbers after "FRAME CAMERA" in a table with a header line.
std::optional<std::vector<double>> find_row(std::string_view text, int frame, int camera, std::size_t count) {
  for (const Line& line : content_lines(text)) {
    if (parse_number(line.text.substr(0, line.text.find_first_of(" \t"))) != frame) continue;
    const std::vector<double> row = parse_numbers(split(line.text), line.number);
    if (row.size() < count + 2) throw DataError(fmt::format("line {}: too few numbers", line.number));
    if (row[1] == camera) return std::vector(row.begin() + 2, row.end());
  }
  return std::nullopt;
}

std::vector<double> require_row(std::string_view text, int frame, int camera, std::size_t count) {
  if (auto row = find_row(text, frame, camera, count)) return *row;
  throw DataError(fmt::format("has no line for frame {} of camera {}", frame, camera));
}

void set_pose(std::string_view text, int frame, int camera, Motion& motion) {
  const auto camera_from_world = [&](int at, int of) {
    return rigid_transform(require_row(text, at, of, 12), "a pose");
  };
  const auto pose = [&](int at) { return camera_from_world(0, 0) * camera_from_world(at, camera).inverse(); };
  const int other = find_row(text, frame + 1, camera, 12) ? frame + 1 : std::max(0, frame - 1);
  set_pose_from_odometry(pose(frame), pose(other), (other - frame) * kKittiFramePeriodS, motion);
}

}  // namespace

std::optional<CameraImage> match_virtual_kitti(const fs::path& image, const FolderIndex& index) {
  const fs::path folder = image.parent_path();
  const std::string stem = image.stem();
  const std::optional<int> frame = trailing_number(stem);
  const bool is_left = folder.filename() == "Camera_0";
  if (!frame || !stem.starts_with("rgb_") || (!is_left && folder.filename() != "Camera_1"))
    return std::nullopt;

  const fs::path frames = folder.parent_path().parent_path();
  const fs::path variant = frames.parent_path();
  FrameFiles files{
      .layout = "Virtual KITTI 2",
      .image = image,
      .side = is_left ? Side::kLeft : Side::kRight,
      .partner =
          index.find(folder.parent_path() / (is_left ? "Camera_1" : "Camera_0"), stem, image_suffixes()),
      .depth_map = index.find(frames / "depth" / folder.filename(), replaced(stem, "rgb", "depth"), ".png"),
      .depth_format = DepthFormat::kCm,
      .calibration = index.find(variant, "intrinsic", ".txt"),
      .rig_files = {index.find(variant, "extrinsic", ".txt")}};
  const std::uint64_t sequence = hash_bytes((variant.parent_path().filename() / variant.filename()).native());
  files.read_rig = [sequence, frame = *frame, camera = is_left ? 0 : 1, intrinsic = files.calibration,
                    extrinsic = files.rig_files[0]] {
    Rig rig{.baseline_m = 0.532725, .motion = {.sequence = sequence, .time_s = frame * kKittiFramePeriodS}};
    if (!intrinsic.empty()) {
      const auto k = blaming(intrinsic, [&] { return require_row(read_text(intrinsic), frame, camera, 4); });
      rig.camera = Intrinsics{k[0], k[1], k[2], k[3]};
    }
    if (extrinsic.empty()) {
      rig.motion.unposed_travel_s = rig.motion.time_s;
      rig.motion.world_from_camera.translate(Eigen::Vector3d(camera * *rig.baseline_m, 0, 0));
    } else {
      blaming(extrinsic, [&] { set_pose(read_text(extrinsic), frame, camera, rig.motion); });
    }
    return rig;
  };
  return CameraImage{files, kVirtualKittiFiles};
}

}  // namespace whiteout
