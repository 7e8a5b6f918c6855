#pragma once

#include <Eigen/Geometry>
#include <array>
#include <functional>
#include <memory>
#include <mutex>
#include <opencv2/core/mat.hpp>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "core/camera.h"
#include "core/colour.h"
#include "core/lens.h"
#include "core/motion.h"
#include "core/object_box.h"
#include "dataset/labels/label_source.h"
#include "dataset/semantics.h"
#include "io/depth/depth_file.h"
#include "io/files/file.h"
#include "io/image/image_file.h"
#include "io/lidar/lidar_file.h"

namespace whiteout {

enum class Side { kLeft, kRight };

// Which to augment: "left", "right", "both", "all", or the names of cameras. None is the left one of a stereo
// pair, and all of any other rig.
struct Cameras {
  std::vector<std::string> names;
};

enum class DepthSource { kAuto, kMap, kStereo, kLidar, kGround };
constexpr auto names_of(DepthSource /*tag*/) {
  return std::array{"auto", "map", "stereo", "lidar", "ground"};
}

// What the user says about the input.
struct InputOptions {
  Cameras cameras;
  bool is_drive = false;          // the images of each plain folder follow each other in time
  std::optional<double> fps;      // of those; it also takes the place of a video's own times
  bool sweeps = false;            // nuScenes' images between the key frames too
  bool reads_all_labels = false;  // also those that take a search or a large table: YOLO, COCO, nuScenes
  bool lidar_weather = false;     // the scans are to be put into the weather too
  DepthSource depth_source = DepthSource::kAuto;
  fs::path depth;  // a file, or a folder matched by stem
  fs::path right;
  fs::path depth_prior;  // a network's maps, matched likewise
  fs::path semantics;
  fs::path vehicles;         // a detector's boxes
  std::string semantic_ids;  // see SemanticIds
  std::optional<DepthFormat> depth_format;
  bool depth_along_ray = false;  // a map in metres holds the distance from the camera, not planar depth
  std::optional<int> lidar_columns;
  // These stand in where no calibration file says.
  std::optional<std::array<double, 4>> intrinsics;  // fx, fy, cx, cy
  std::optional<double> field_of_view_deg;          // horizontal
  std::optional<double> default_field_of_view_deg;  // the same, where Exif does not say either
  std::optional<double> baseline_m;
  std::optional<double> camera_height_m;          // above the road; wins over the dataset's
  std::optional<double> default_camera_height_m;  // where nothing else gives a scale
  std::optional<int> image_white;                 // of 16-bit images
  bool trust_depth = false;                       // take a frame although its depth fails the self-check
  bool use_labels = false;                        // to shape depth and settled snow, and to know the vehicles
  fs::path scene_cache;  // a folder in which to keep the scenes for later runs; may be empty

  void check() const;
};

// What a dataset's small files say about one image.
struct Rig {
  std::optional<Intrinsics> camera;
  std::optional<double> field_of_view_deg;  // where the dataset fixes this, and not the image size
  double pixel_aspect = 1;                  // width over height, for a field of view
  std::optional<cv::Size> image_size;
  std::optional<double> baseline_m;
  double disparity_offset_px = 0;  // the right camera's cx less the left one's
  std::optional<Eigen::Isometry3d> camera_from_lidar;
  std::optional<double> height_m;  // above the road
  std::vector<Eigen::Isometry3d> camera_from_other_scans;
  Eigen::Isometry3d camera_from_map =
      Eigen::Isometry3d::Identity();  // the dataset's own world, in which it labels
  std::string lidar_model = "hdl-64e";
  Mount mount;
  Lens lens;
  Motion motion;
  std::vector<ObjectBox> boxes;  // where the dataset labels objects in space
};

// The airlight of each sample of a rig, by its front camera's image. Safe across threads.
class Airlights {
 public:
  std::optional<Rgb> of(const fs::path& image, const std::function<std::optional<Rgb>()>& estimate);

 private:
  std::mutex mutex_;
  std::unordered_map<std::string, std::optional<Rgb>> known_;
};

// A lidar scan and what belongs to it. `file` is empty where the frame has none.
struct ScanFiles {
  fs::path file;
  std::vector<fs::path> neighbours;  // from a moment before and after
  std::string why_missing;           // where the dataset's tables promise one
  fs::path point_labels;             // one whole number for each point
  LidarColumns columns;
};

class Peers;
class VideoReader;

// Where one image, or one scan, and all that belongs to it lie. A path is empty where the dataset has no such
// file.
struct FrameFiles {
  std::string layout;
  fs::path image;
  fs::path relative;                   // the image's place in the input, and so in the output
  std::shared_ptr<VideoReader> video;  // `image` is then only the name of this frame of it
  std::size_t video_frame = 0;
  bool is_scan = false;             // `image` is then the scan, and the rig's camera only gives it a pose
  std::string camera;               // its name in the dataset; may be empty
  bool is_in_rig = false;           // of cameras that look different ways
  bool is_key = true;               // false between the samples, where nothing is labelled
  std::uint64_t sample = 0;         // is shared by all that the vehicle's sensors took at one moment
  std::vector<std::string> splits;  // the names under which --split finds it, besides its folders'
  std::shared_ptr<const FrameFiles> front;  // the sample's image whose airlight it takes, if another
  std::shared_ptr<Airlights> airlights;     // only in a rig
  std::weak_ptr<Peers> peers;               // for as long as its dataset is open
  Side side = Side::kLeft;
  fs::path partner;  // the other image of the stereo pair
  ScanFiles scan;
  fs::path depth_map;
  std::optional<DepthFormat> depth_format;
  bool map_is_partners = false;  // the map is in the other camera's view
  fs::path class_ids;            // Cityscapes' label or instance ids
  fs::path depth_prior;
  fs::path semantics;
  std::shared_ptr<const SemanticIds> semantic_ids;
  std::vector<LabelSource> labels;      // every set that has the image; the layout's own comes first
  std::optional<LabelSource> vehicles;  // boxes among which to find them
  bool are_vehicles_labels = false;
  std::vector<FrameFiles> views;  // for a scan: the images whose vehicles it sees too
  fs::path calibration;
  std::vector<fs::path> rig_files;  // all else that read_rig reads
  std::uint64_t tables_hash = 0;    // of the rig's files that serve a whole dataset, and were read once
  bool is_outdoors = true;
  std::function<Rig()> read_rig;

  [[nodiscard]] std::string camera_name() const {
    return !camera.empty() ? camera : side == Side::kLeft ? "left" : "right";
  }
  // Every file that the image's weather depends on.
  [[nodiscard]] std::vector<fs::path> inputs() const;
  // Of the labels' files that are not among those.
  [[nodiscard]] std::uint64_t label_tables_hash() const;
  // Likewise of those that give its vehicles.
  [[nodiscard]] std::uint64_t vehicle_tables_hash() const;
  // Throws FileError.
  [[nodiscard]] Raster read_image() const;
};

// One image with its sources of depth; those that it lacks, or that are not to be used, are empty.
struct Frame {
  FrameFiles files;
  cv::Mat image;
  ImageForm form;
  Intrinsics camera;
  Rig rig;
  bool is_height_assumed = false;  // then a metric map's own scale wins
  cv::Mat partner;
  LidarScan lidar;
  std::vector<LidarScan> other_scans;
  DepthMap map;
  bool map_was_along_ray = false;
  double filled_share = 0;  // of the map's values, those that were holes
  DepthMap prior;
  std::vector<LabelledBox> vehicles;
  cv::Mat1b class_ids;
  bool has_semantics = false;  // the classes are a network's, not the dataset's labels
};

}  // namespace whiteout
