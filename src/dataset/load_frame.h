#pragma once

#include "dataset/frame.h"

namespace whiteout {

// Why no depth can be had for this image, and what to do about it; empty if it can. Opens no file.
std::string why_no_depth(const FrameFiles& files, const InputOptions& options);

// Reads the image, its calibration and the sources of depth that the options call for, and checks that they
// fit together. Throws FileError.
Frame load_frame(const FrameFiles& files, const InputOptions& options);

// The same, once for each way that an orientation tag can be meant: for the image alone, for its map too, or
// for neither. The first is load_frame's, if that fits together. An image with no tag has one.
std::vector<Frame> load_readings(const FrameFiles& files, const InputOptions& options);

// Of an image or a scan; empty if it has none. Throws FileError.
LidarScan read_scan(const FrameFiles& files);

// How to get each part of a frame. Only those are called that `FrameFiles` names and the options want.
struct FrameSources {
  std::function<Raster()> image;
  std::function<cv::Mat()> partner;
  std::function<cv::Mat()> class_ids;
  std::function<DepthMap()> map;
  std::function<LidarScan()> lidar;
  std::function<cv::Mat()> depth_prior;  // both with the values that the network gave
  std::function<cv::Mat()> semantics;
};

// The same from any source. The paths serve only to name the parts in errors.
Frame assemble_frame(const FrameFiles& files, const FrameSources& sources, const InputOptions& options);

// Disparity maps come from a stereo matcher, but for the benchmarks' scanned ground truth.
bool is_matched_map(const Frame& frame);

// Whether the map's values are to be kept as they are: it has most of them, a scale, and this camera's view.
bool is_dense_map(const Frame& frame);

// Whether it is also all that is needed, as it has no holes.
bool has_complete_map(const Frame& frame);

}  // namespace whiteout
