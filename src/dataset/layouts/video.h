// Frames that follow each other in time, but in no dataset's layout: a video, or a folder declared a drive.
#pragma once

#include <unordered_map>

#include "dataset/layouts/layout.h"
#include "io/video/video_reader.h"

namespace whiteout {

inline constexpr double kDefaultFps = 10;

// 2 comes before 10.
bool is_earlier_name(const std::string& a, const std::string& b);

// The place of each image among those of its folder, from 0.
std::unordered_map<std::string, std::size_t> places_in_drives(std::vector<std::string> images);

// Straight ahead. `name` tells the drive from others.
Motion motion_in_plain_drive(const fs::path& name, double time_s);

// The names of its frames, in order: those of their maps, by which these are then found. Throws FileError.
std::vector<std::string> frame_names(const VideoReader& video, const InputOptions& options);

CameraImage match_video_frame(const std::shared_ptr<VideoReader>& video, const std::string& name,
                              std::size_t number, std::optional<double> fps);

}  // namespace whiteout
