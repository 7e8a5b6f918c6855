#include <fmt/format.h>

#include <numbers>

#include "core/random.h"
#include "dataset/annotations.h"
#include "dataset/layouts/drive_path.h"
#include "dataset/layouts/kitti_rig.h"
#include "dataset/layouts/layout.h"
#include "io/image/image_file.h"
#include "io/text/text.h"

namespace whiteout {

// KITTI's benchmarks differ in where an image lies and what lies beside it:
//   BASE/image_2/STEM.png            object, odometry, stereo 2015
//   BASE/image_02/SEQUENCE/STEM.png  tracking
//   BASE/image_02/data/STEM.png      raw

namespace {

constexpr auto kKittiFiles = std::to_array<FilePattern>({{"label_2/*.txt", FileKind::kLabels},
                                                         {"label_02/*.txt", FileKind::kLabels},
                                                         {"depth_?/*.png", FileKind::kRecord},
                                                         {"depth_?/*.pfm", FileKind::kRecord},
                                                         {"depth_?/*.npy", FileKind::kRecord},
                                                         {"depth_?/*.exr", FileKind::kRecord},
                                                         {"proj_depth/*/*/*.png", FileKind::kRecord},
                                                         {"groundtruth_depth/*.png", FileKind::kRecord},
                                                         {"velodyne_raw/*.png", FileKind::kRecord},
                                                         {"disp_[no][oc]c_[01]/*.png", FileKind::kRecord},
                                                         {"flow_[no][oc]c/*.png", FileKind::kRecord},
                                                         {"obj_map/*.png", FileKind::kRecord},
                                                         {"gt_image_2/*.png", FileKind::kRecord}});

// The files that a frame's calibration, time and pose come from.
struct RigSources {
  int camera = 2;
  std::string sequence;
  std::optional<int> frame;  // the place in the drive
  fs::path calibration, lidar_to_camera, imu_to_lidar, times, poses, oxts_start, oxts, objects, tracks;
  int oxts_line = 0;
};

struct Place {
  fs::path base;
  std::string prefix;  // "image_" or "image_0"
  fs::path inner;      // below the camera's folder
  std::string stem;
  int camera = 2;

  [[nodiscard]] fs::path folder(int number) const { return base / (prefix + std::to_string(number)) / inner; }
};

Eigen::Isometry3d read_transform(const fs::path& file) {
  return from_text(file, [](const std::string& text) { return parse_kitti_transform(KeyTable(text)); });
}

double time_of(const RigSources& from, int frame) {
  if (from.times.empty()) return frame * kKittiFramePeriodS;
  return from_text(from.times, [frame](const std::string& text) { return parse_frame_time(text, frame); });
}

// `set_pose_of(frame, motion)` throws for a frame that the drive lacks. A damaged pose is for its own frame
// to report, and only ends the path of the others.
template <typename SetPose>
void set_path(int frame, const SetPose& set_pose_of, Motion& motion) {
  constexpr int kStride = 3;
  Motion last;
  bool has_ended = false;
  motion.path_m = trace_path([&](int n) -> std::optional<Eigen::Vector3d> {
    const int other = (frame / kStride + n) * kStride;
    if (other < 0) return std::nullopt;
    try {
      Motion there;
      set_pose_of(other, there);
      last = there;
      return there.world_from_camera.translation();
    } catch (const std::runtime_error&) {
      has_ended = n > 0;
      return std::nullopt;
    }
  });
  // A tight turn in which the recording ends is driven to its end. A slight one may be a change of lane.
  const double turn_per_m = last.turn_per_m.value_or(0);
  if (!has_ended || std::abs(turn_per_m) < 0.01) return;
  constexpr double kStepM = 2;
  Eigen::Vector2d place = last.world_from_camera.translation().head<2>();
  const Eigen::Vector2d step = kStepM * last.world_from_camera.linear().col(2).head<2>().normalized();
  for (int i = 0; i < 20 && std::abs(turn_per_m) * kStepM * i < std::numbers::pi / 2; ++i) {
    place += Eigen::Rotation2Dd(turn_per_m * kStepM * (i + 0.5)) * step;
    motion.path_m.push_back({place.x(), place.y()});
  }
}

std::vector<double> row_of(const std::vector<Line>& lines, int frame, std::size_t count) {
  return parse_frame_row(frame < std::ssize(lines) ? lines[frame].text : "", 0, count);
}

void read_odometry(const RigSources& from, int frame, const KittiCalibration& calibration, Motion& motion) {
  from_text(from.poses, [&](const std::string& text) {
    const auto pose_in = [&](const std::vector<double>& row) {
      return rigid_transform(row, "a pose") * calibration.camera_from_reference.inverse();
    };
    const auto pose = [&](int i) { return pose_in(parse_frame_row(text, i, 12)); };
    const std::vector<Line> lines = content_lines(text);
    const int other = frame > 0 || lines.size() == 1 ? std::max(0, frame - 1) : 1;
    set_pose_from_odometry(pose(frame), pose(other), time_of(from, other) - motion.time_s, motion);
    set_path(
        frame,
        [&](int i, Motion& there) {
          set_pose_from_odometry(pose_in(row_of(lines, i, 12)), Eigen::Isometry3d::Identity(), 0, there);
        },
        motion);
  });
}

void read_oxts(const RigSources& from, int frame, const Eigen::Isometry3d& imu_from_camera, Motion& motion) {
  const auto record = [](const fs::path& file, int line) {
    return from_text(file, [line](const std::string& text) { return parse_frame_row(text, line, 11); });
  };
  const std::vector<double> start = record(from.oxts_start, 0);
  blaming(from.oxts,
          [&] { set_pose_from_oxts(start, record(from.oxts, from.oxts_line), imu_from_camera, motion); });
  // Tracking has a line for each frame, and raw data a file.
  from_text(from.oxts, [&](const std::string& text) {
    const std::vector<Line> lines = content_lines(text);
    const std::size_t digits = from.oxts.stem().native().size();
    set_path(
        frame,
        [&](int i, Motion& there) {
          const fs::path file = from.oxts.parent_path() / fmt::format("{:0{}}.txt", i, digits);
          set_pose_from_oxts(start, lines.size() > 1 ? row_of(lines, i, 11) : record(file, 0),
                             imu_from_camera, there);
        },
        motion);
  });
}

void set_pose(const RigSources& from, int frame, const KittiCalibration& calibration, Rig& rig) {
  Motion& motion = rig.motion;
  motion.time_s = time_of(from, frame);
  if (!from.poses.empty()) {
    read_odometry(from, frame, calibration, motion);
  } else if (!from.oxts.empty()) {
    const Eigen::Isometry3d imu_from_camera =
        rig.camera_from_lidar && calibration.lidar_from_imu
            ? (*rig.camera_from_lidar * *calibration.lidar_from_imu).inverse()
            : motion.world_from_camera;
    read_oxts(from, frame, imu_from_camera, motion);
  } else {
    motion.unposed_travel_s = motion.time_s;
  }
}

// Boxes only help the depth, so labels of another form are passed over here.
std::vector<LabelledBox> read_objects(const RigSources& from) try {
  if (!from.objects.empty()) return read_kitti_objects(from.objects, KittiFile::kLabels);
  if (from.tracks.empty() || !from.frame) return {};
  return from_text(from.tracks,
                   [&](const std::string& text) { return parse_kitti_tracks(text, *from.frame); });
} catch (const FileError&) {
  return {};
}

Rig read_rig(const RigSources& from) {
  KittiCalibration calibration{.camera_from_reference = Eigen::Isometry3d::Identity(),
                               .camera_from_unrectified = Eigen::Isometry3d::Identity()};
  if (!from.calibration.empty()) {
    calibration = from_text(from.calibration, [&](const std::string& text) {
      // Older converters of Waymo put the front camera in image_0, its matrix in P2, and the identity in P0.
      const KeyTable table(text);
      const auto first = from.camera == 0 ? table.find_matrix({"P0"}, 4) : std::nullopt;
      return parse_kitti_calibration(table, first && (*first)[0] <= 1 ? 2 : from.camera);
    });
  }
  Rig rig = calibration.rig;
  if (!from.lidar_to_camera.empty()) {
    rig.camera_from_lidar = calibration.camera_from_unrectified * read_transform(from.lidar_to_camera);
  }
  if (!from.imu_to_lidar.empty()) calibration.lidar_from_imu = read_transform(from.imu_to_lidar);
  rig.motion.sequence = hash_bytes(from.sequence);
  rig.motion.world_from_camera = forward_camera() * calibration.camera_from_reference.inverse();
  if (from.frame) set_pose(from, *from.frame, calibration, rig);
  rig.camera_from_map = calibration.camera_from_reference;
  rig.boxes = boxes_of(read_objects(from), calibration.camera_from_reference);
  return rig;
}

// The benchmarks number their training and testing frames alike.
std::string split_of(const fs::path& base) { return base.filename() == "testing" ? "testing/" : ""; }

void fill_flat(const Place& at, const FolderIndex& index, FrameFiles& files, RigSources& from) {
  const std::string scene = at.stem.substr(0, at.stem.find('_'));
  const fs::path shared = index.find(at.base, "calib", ".txt");
  const fs::path of_stereo = index.find(at.base / "calib_cam_to_cam", scene, ".txt");
  from.calibration = first_found({index.find(at.base / "calib", at.stem, ".txt"), of_stereo, shared});
  files.layout = "KITTI object";
  files.scan.file = first_found({index.find(at.base / "velodyne", at.stem, lidar_suffixes()),
                                 index.find(at.base / "velodyne_reduced", at.stem, lidar_suffixes())});
  files.depth_map = index.find(at.base / fmt::format("depth_{}", at.camera), at.stem, depth_suffixes());
  if (suffix_of(files.depth_map) == ".png") files.depth_format = DepthFormat::kKitti;

  from.objects = index.find(at.base / "label_2", at.stem, ".txt");
  if (!from.objects.empty() && at.camera == 2) files.labels = {kitti_labels(from.objects)};

  // The stereo benchmark has two moments of each scene. In the road benchmark's um_000061, "um" is no scene.
  from.sequence = split_of(at.base) + (of_stereo.empty() ? at.stem : scene);
  from.times = index.find(at.base, "times", ".txt");
  from.poses = index.find(at.base, "poses", ".txt");
  if (!of_stereo.empty()) {
    files.layout = "KITTI stereo";
    from.frame = trailing_number(at.stem);
    if (files.depth_map.empty() && at.stem.ends_with("_10")) {
      files.depth_map = index.find(at.base / "disp_occ_0", at.stem, ".png");
      files.depth_format = DepthFormat::kKittiDisparity;
      files.map_is_partners = files.side == Side::kRight;
    }
  } else if (!from.times.empty() || !from.poses.empty() || at.base.parent_path().filename() == "sequences") {
    if (!shared.empty()) files.layout = "KITTI odometry";
    from.sequence = at.base.filename();
    from.frame = trailing_number(at.stem);
    from.poses = first_found(
        {from.poses, index.find(at.base.parent_path().parent_path() / "poses", from.sequence, ".txt")});
  }
}

void fill_tracking(const Place& at, const FolderIndex& index, FrameFiles& files, RigSources& from) {
  files.layout = "KITTI tracking";
  files.scan.file = index.find(at.base / "velodyne" / at.inner, at.stem, lidar_suffixes());
  from.sequence = split_of(at.base) + at.inner.string();
  from.frame = trailing_number(at.stem);
  from.calibration = index.find(at.base / "calib", at.inner, ".txt");
  from.oxts = from.oxts_start = index.find(at.base / "oxts", at.inner, ".txt");
  from.tracks = index.find(at.base / "label_02", at.inner, ".txt");
  from.oxts_line = from.frame.value_or(0);
  if (!from.tracks.empty() && at.camera == 2)
    files.labels = {tracking_labels(from.tracks, from.frame.value_or(-1))};
}

void fill_raw(const Place& at, const FolderIndex& index, FrameFiles& files, RigSources& from) {
  const auto calibration = [&](const std::string& name) {
    return first_found({index.find(at.base, name, ".txt"), index.find(at.base.parent_path(), name, ".txt")});
  };
  const fs::path camera = at.folder(at.camera).parent_path();
  files.layout = "KITTI raw";
  files.scan.file = index.find(at.base / "velodyne_points/data", at.stem, lidar_suffixes());
  files.depth_map =
      first_found({index.find(at.base / "proj_depth/groundtruth" / camera.filename(), at.stem, ".png"),
                   index.find(at.base / "proj_depth/velodyne_raw" / camera.filename(), at.stem, ".png")});
  files.depth_format = DepthFormat::kKitti;
  from.sequence = at.base.filename();
  from.frame = trailing_number(at.stem);
  from.calibration = calibration("calib_cam_to_cam");
  from.lidar_to_camera = calibration("calib_velo_to_cam");
  from.imu_to_lidar = calibration("calib_imu_to_velo");
  // The shutters fire together, but each camera's clock is read a moment apart.
  from.times = first_found(
      {index.find(at.base / "image_02", "timestamps", ".txt"), index.find(camera, "timestamps", ".txt")});
  from.oxts = index.find(at.base / "oxts/data", at.stem, ".txt");
  if (!from.oxts.empty()) {
    const auto& records = index.names(from.oxts.parent_path());
    from.oxts_start =
        from.oxts.parent_path() / *std::ranges::lower_bound(records, std::min(at.stem, std::string("0")));
  }
}

// Older converters of Waymo and its like write up to five cameras, the front one first, and the identity as
// P0.
bool is_converted_rig(const Place& at, const FolderIndex& index) {
  if (index.names(at.folder(0)).empty()) return false;
  if (!index.names(at.folder(4)).empty()) return true;
  const std::string& calibration = index.start_of_first(at.base / "calib");
  const std::vector<std::string_view> words =
      split(std::string_view(calibration).substr(0, calibration.find('\n')), " :\t");
  return words.size() > 1 && words[0] == "P0" && parse_number(words[1]).value_or(2) <= 1;
}

std::optional<Place> place_of(const fs::path& image) {
  const auto camera_in = [](const fs::path& folder, std::string_view prefix) {
    const std::string name = folder.filename();
    const bool fits = name.size() == prefix.size() + 1 && name.starts_with(prefix) && name.back() >= '0' &&
                      name.back() <= '3';
    return fits ? std::optional(name.back() - '0') : std::nullopt;
  };
  const fs::path folder = image.parent_path();
  if (const auto camera = camera_in(folder, "image_"))
    return Place{folder.parent_path(), "image_", {}, image.stem(), *camera};
  // KITTI-360 keeps its label maps where tracking has a sequence.
  if (is_named_as_annotation(folder.filename()) || folder.filename() == "confidence") return std::nullopt;
  if (const auto camera = camera_in(folder.parent_path(), "image_0")) {
    return Place{folder.parent_path().parent_path(), "image_0", folder.filename(), image.stem(), *camera};
  }
  return std::nullopt;
}

}  // namespace

std::optional<CameraImage> match_kitti(const fs::path& image, const FolderIndex& index) {
  const std::optional<Place> at = place_of(image);
  if (!at) return std::nullopt;
  const bool is_left = at->camera % 2 == 0;
  FrameFiles files{.image = image,
                   .camera = at->prefix + std::to_string(at->camera),
                   .sample = hash_bytes((at->base / at->inner / at->stem).native()),
                   .side = is_left ? Side::kLeft : Side::kRight};
  files.partner = index.find(at->folder(at->camera + (is_left ? 1 : -1)), at->stem, image_suffixes());
  RigSources from{.camera = at->camera};
  if (at->inner.empty()) {
    fill_flat(*at, index, files, from);
  } else if (at->inner == "data") {
    fill_raw(*at, index, files, from);
  } else {
    fill_tracking(*at, index, files, from);
  }
  files.calibration = from.calibration;
  files.rig_files = {from.lidar_to_camera, from.imu_to_lidar, from.times,   from.poses,
                     from.oxts_start,      from.oxts,         from.objects, from.tracks};
  files.read_rig = [from] { return read_rig(from); };
  // Of a rig with one transform from the lidar, only the front camera is known, and no two are a pair.
  if (at->inner.empty() && is_converted_rig(*at, index)) {
    files.partner.clear();
    files.side = Side::kLeft;
    if (at->camera == 0 && !from.objects.empty()) files.labels = {kitti_labels(from.objects)};
    return CameraImage{files, kKittiFiles, at->camera != 0};
  }
  const auto has_colour = [&] {
    return !index.names(at->folder(2)).empty() ||
           !index.find(at->folder(2), at->stem, image_suffixes()).empty();
  };
  return CameraImage{files, kKittiFiles, at->camera < 2 && has_colour()};
}

fs::path image_of_kitti_scan(const fs::path& scan, const FolderIndex& index) {
  if (std::ranges::count(lidar_suffixes(), suffix_of(scan)) == 0) return {};
  const std::string name = scan.filename();
  const std::string image =
      name.substr(0, name.size() - scan.extension().native().size() - (name.ends_with(".pcd.bin") ? 4 : 0)) +
      ".png";
  const fs::path folder = scan.parent_path();
  const fs::path above = folder.parent_path();
  const fs::path base = above.parent_path();
  if (folder.filename() == "velodyne" || folder.filename() == "velodyne_reduced") {
    const bool has_only_0 =
        (index.names(above / "image_2").empty() && !index.names(above / "image_0").empty()) ||
        is_converted_rig({.base = above, .prefix = "image_"}, index);
    return above / (has_only_0 ? "image_0" : "image_2") / image;
  }
  if (above.filename() == "velodyne") return base / "image_02" / folder.filename() / image;
  if (above.filename() != "velodyne_points" || folder.filename() != "data") return {};
  if (base.parent_path().filename() != "data_3d_raw") return base / "image_02/data" / image;
  return base.parent_path().parent_path() / "data_2d_raw" / base.filename() / "image_00/data_rect" / image;
}

// The selections of KITTI's depth benchmark: image/, intrinsics/, groundtruth_depth/ and velodyne_raw/, whose
// file names differ in the folder's name.

std::optional<CameraImage> match_kitti_depth_selection(const fs::path& image, const FolderIndex& index) {
  if (image.parent_path().filename() != "image") return std::nullopt;
  const fs::path base = image.parent_path().parent_path();
  const std::string stem = image.stem();
  const auto map_in = [&](const std::string& folder) {
    return index.find(base / folder, replaced(stem, "_image_", "_" + folder + "_"), ".png");
  };
  FrameFiles files{.layout = "KITTI depth",
                   .image = image,
                   .depth_map = first_found({map_in("groundtruth_depth"), map_in("velodyne_raw")}),
                   .depth_format = DepthFormat::kKitti,
                   .calibration = index.find(base / "intrinsics", stem, ".txt")};
  if (files.calibration.empty()) return std::nullopt;
  files.read_rig = [stem, file = files.calibration] {
    const std::string text = read_text(file);
    const std::vector<double> k = blaming(file, [&] { return parse_numbers(split(text, " \t\n"), 1); });
    if (k.size() != 9) throw FileError(file, "does not hold the 9 numbers of a camera matrix");
    return Rig{.camera = Intrinsics{k[0], k[4], k[2], k[5]},
               .height_m = 1.65,
               .motion = {.sequence = hash_bytes(stem), .exposure_s = 0.002}};
  };
  return CameraImage{files, kKittiFiles};
}

bool is_never_labelled_in_kitti(const fs::path& image) {
  return std::ranges::any_of(image, [](const fs::path& part) {
    return part == "image_3" || part == "image_03" || part == "testing";
  });
}

fs::path kitti_label_folder(const fs::path& image) { return image.parent_path().parent_path() / "label_2"; }

}  // namespace whiteout
