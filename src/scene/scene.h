#pragma once

#include <Eigen/Geometry>
#include <cstdint>
#include <opencv2/core/mat.hpp>
#include <optional>
#include <string>
#include <vector>

#include "core/camera.h"
#include "core/colour.h"
#include "core/lens.h"
#include "core/motion.h"
#include "core/on_first_use.h"
#include "io/image/image_file.h"
#include "scene/surface_buffer.h"

namespace whiteout {

// A plane as the affine function of the cell that gives its inverse depth. It is negative above its horizon.
struct Plane {
  float per_x = 0;
  float per_y = 0;
  float offset = 0;

  [[nodiscard]] float at(int x, int y) const {
    return per_x * static_cast<float>(x) + per_y * static_cast<float>(y) + offset;
  }
  [[nodiscard]] float horizon_at(double x) const { return -static_cast<float>(offset + per_x * x) / per_y; }
  // The camera's distance from it.
  [[nodiscard]] double height_m(const Intrinsics& camera) const;
  // Its unit normal, on the camera's side.
  [[nodiscard]] Eigen::Vector3d up(const Intrinsics& camera) const;
};

// A flat road below a camera that is tilted down by pitch_rad.
Plane level_ground(const Intrinsics& camera, double height_m, double pitch_rad);

// From the camera's axes to ones on the ground under it: x ahead, y to the left and z along `up`.
Eigen::Isometry3d level_axes(const Eigen::Vector3d& up, double camera_height_m);

inline constexpr double kUsualCameraHeightM = 1.5;

// A pixel on the edge of the sky: partly a surface at the pixel's depth, partly sky.
struct SkyFringe {
  int x = 0;
  float share = 0;             // of the pixel that is sky
  std::array<float, 3> sky{};  // that sky's colour: linear RGB
};

// A vehicle as a detector or a label gives it.
struct VehicleSighting {
  cv::Rect2f box;
  std::uint64_t track = 0;  // 0 where unknown
  bool has_moved = false;
  bool has_pose = false;
  Eigen::Affine3f camera_from_box = Eigen::Affine3f::Identity();  // ObjectBox's axes
  cv::Rect mask_area;
  cv::Mat1b mask;  // may be empty
};

// What parts of the image show. Any may be empty. The sky itself is where the depth is infinite.
struct Regions {
  std::array<int, 4> bars{};  // the widths of black ones, which no weather touches: left, top, right, bottom
  std::vector<std::vector<SkyFringe>> sky_fringe;  // by row
  bool is_sky_estimated = false;  // if not, the fringe corrects only the colours of a depth that is known
  cv::Mat1b own_car;              // the share of each pixel, 0 to 255
  cv::Mat1b ground;     // likewise, of each cell of the working grid; only where the depth is filled in
  cv::Mat1b people;     // the cells that lie in their boxes; only with --use-labels
  cv::Mat1b class_ids;  // Cityscapes', for each pixel; only with --use-labels or --semantics
};

// Where a scene's depth came from. With no sensor at all, it is that of an assumed street.
struct Provenance {
  bool map = false;
  bool relative_map = false;
  bool prior = false;
  bool lidar = false;
  bool stereo = false;
  bool labels = false;        // the dataset's own have shaped the scene
  bool semantics = false;     // a network's classes have
  bool approximate = false;   // the scale is assumed, not measured
  double measured_share = 1;  // of the pixels, those whose depth was measured and not filled in

  [[nodiscard]] bool has_network_depth() const { return relative_map || prior; }
  // Such as "map" or "lidar+stereo".
  [[nodiscard]] std::string name() const {
    std::string names = std::string(map ? "+map" : "") + (relative_map ? "+relative" : "") +
                        (lidar ? "+lidar" : "") + (stereo ? "+stereo" : "") + (prior ? "+prior" : "");
    return names.empty() ? "ground" : names.substr(1);
  }
};

// Another way to read a frame's depth, under which it fits the picture far better.
enum class Misreading {
  kNone,
  kUpsideDown,
  kMirrored,
  kInverse,
  kNotInverse,
  kAlongRay,
  kNotAlongRay,
  kInvertedTransform,
  kShiftedScan,
  kOtherScans,
  kNoPair
};

// What the finished depth looks like to the program itself.
struct SelfCheck {
  std::optional<double> agreement;  // the share of the measurements that the depth agrees with
  // How much more the image changes across the depth's outlines than beside them; about 1 by chance.
  std::optional<double> outline_match;
  std::optional<double> odd_height_m;  // of the camera above the road, if it cannot be right
  Misreading misreading = Misreading::kNone;
  std::array<int, 2> scan_shift_px{};  // right and down, for kShiftedScan
  bool lacks_ground = false;           // where the camera should see some
  bool has_sky_below_road = false;
  bool has_pits = false;  // far points in the near road
  bool is_scrambled = false;
  bool misses_outlines = false;
  bool is_overruled = false;  // by --trust-depth
};

struct Scene;

// Where a scene that was cut out of a frame lies in it. That of a whole frame is empty.
struct FramePart {
  cv::Point origin;
  cv::Size whole;
  std::shared_ptr<const Scene> overview;  // of the whole, for the camera's meter; may be null
};

// An image with all that weather needs to know about it, and nothing that depends on the weather.
struct Scene {
  cv::Mat image;  // as it was read
  ImageForm form;
  cv::Mat1f depth_m;  // planar, at every pixel; the sky is infinite
  // For each cell of the working grid: about the standard deviation of the transmittance in a dense fog, from
  // 0 to 255. It is 0 only where a map gives each pixel's depth, and may be empty if that is so everywhere.
  cv::Mat1b uncertainty;
  std::optional<Plane> ground;  // the road under the camera, on the working grid
  Regions regions;
  std::vector<VehicleSighting> vehicles;
  Intrinsics camera;
  std::optional<double> camera_height_m;  // where the dataset or the user says
  Mount mount;
  Lens lens;
  Motion motion;
  Rgb airlight{};  // 0 to 255, coded like the image
  Provenance provenance;
  SelfCheck check;
  OnFirstUse<SurfaceBuffer> surfaces;  // see surfaces_of
  FramePart part;

  [[nodiscard]] cv::Size frame_size() const { return part.whole.empty() ? image.size() : part.whole; }

  // In the camera's axes, by its pose.
  [[nodiscard]] Eigen::Vector3d up() const { return motion.world_from_camera.linear().row(2); }
  // Of the camera above the road: as told, else the usual.
  [[nodiscard]] double height_m() const { return camera_height_m.value_or(kUsualCameraHeightM); }
  [[nodiscard]] cv::Rect picture() const {
    const auto [left, top, right, bottom] = regions.bars;
    return {left, top, image.cols - left - right, image.rows - top - bottom};
  }
  [[nodiscard]] bool is_mostly_sky(int x, int y) const;
  // The mean uncertainty, from 0 to 1.
  [[nodiscard]] double doubt() const;
  // As a sensor would measure it: with no lens's distortion, and of what fills most of each pixel.
  [[nodiscard]] cv::Mat1f true_depth_m() const { return true_depth_m(depth_m); }
  // The same with snow on it.
  [[nodiscard]] cv::Mat1f true_depth_m(const cv::Mat1f& apparent_m) const;
};

}  // namespace whiteout
