// What a vehicle's sensors have recorded, each at its own times. nuScenes' tables and a user's rig file are
// both read into this, which then finds each image its scans, its pose and its front camera.
#pragma once

#include "dataset/layouts/layout.h"

namespace whiteout {

// The vehicle's axes are forward, left and up, from a point on the road.
struct RigSensor {
  std::string name;  // several may share one, as a sensor is calibrated anew for each drive
  bool is_lidar = false;
  Eigen::Isometry3d vehicle_from_sensor = Eigen::Isometry3d::Identity();
  Intrinsics camera;
  Lens lens;
  fs::path depth;    // a folder of maps
  std::string left;  // the other camera, if this is the right one of a rectified pair
};

// One image or scan.
struct Capture {
  std::string file;  // from the root
  int sensor = -1;
  int drive = -1;
  double time_s = 0;
  std::uint64_t sample = 0;  // 0: that of the front camera's nearest image
  bool is_key = true;
  bool has_pose = false;
  Eigen::Quaterniond world_from_vehicle = Eigen::Quaterniond::Identity();
  Eigen::Vector3d position_m = Eigen::Vector3d::Zero();
  std::optional<cv::Size> size;
  std::string point_labels;
  std::string fault;  // what keeps it from being used, with the file and the row that are to blame
};

struct RigRecords {
  std::string layout;
  fs::path root;
  fs::path calibration;
  fs::path box_tables;            // a folder of nuScenes' tables; may be empty
  std::uint64_t tables_hash = 0;  // of the content of all the files that these were read from
  std::span<const FilePattern> other_files;
  std::vector<std::string> camera_folders;  // from the root: images in them are a camera's, listed or not
  std::string why_unlisted;
  std::string lidar_model;
  std::optional<int> lidar_columns;
  std::vector<RigSensor> sensors;
  std::vector<std::vector<std::string>> drives;  // each one's name, and then the splits that it is in
  std::vector<Capture> captures;
};

class RigLog {
 public:
  explicit RigLog(RigRecords records);

  // Of an image or a scan.
  [[nodiscard]] std::optional<CameraImage> match(const fs::path& file, const FolderIndex& index) const;
  [[nodiscard]] bool lists(const fs::path& file) const {
    return by_file_.contains(file.lexically_relative(records_.root).native());
  }
  [[nodiscard]] const fs::path& box_tables() const { return records_.box_tables; }

 private:
  using Track = std::vector<const Capture*>;  // in the order of time
  struct Drive {
    std::map<std::string, Track> tracks;  // by sensor
    Track poses;
    std::string front;
    std::string lidar;
  };

  [[nodiscard]] const RigSensor& sensor_of(const Capture& capture) const {
    return records_.sensors[capture.sensor];
  }
  [[nodiscard]] const Capture* nearest(const Capture& to, const std::string& sensor, double at_s,
                                       double within_s, bool keys_only = false) const;
  [[nodiscard]] Motion motion_of(const Capture& capture) const;
  [[nodiscard]] FrameFiles files_of(const Capture& capture, const FolderIndex& index) const;
  void add_scans(const Capture& image, FrameFiles& files, Rig& rig) const;
  void add_partner(const Capture& image, FrameFiles& files, Rig& rig) const;

  RigRecords records_;
  std::unordered_map<std::string_view, const Capture*> by_file_;
  std::vector<Drive> drives_;
  std::shared_ptr<Airlights> airlights_ = std::make_shared<Airlights>();
};

// From the tables in `folder`, such as v1.0-mini. A fault in them fails only the captures that it touches.
RigRecords read_nuscenes(const fs::path& folder, bool with_sweeps);
bool holds_nuscenes_tables(const fs::path& folder);

inline constexpr const char* kRigFile = "rig.toml";
// Throws FileError.
RigRecords read_rig_file(const fs::path& file);
// Without the captures, and without a look at the disk. Throws DataError.
RigRecords parse_rig(std::string_view text);

// The heading, speed and turn of a vehicle that was at `before` and, `seconds` later, at `after`.
void set_travel(const Eigen::Isometry3d& before, const Eigen::Isometry3d& after, double seconds,
                Motion& motion);
// Level axes that start at the vehicle, and point along it.
Eigen::Isometry3d level_axes_at(const Eigen::Isometry3d& world_from_vehicle);

}  // namespace whiteout
