#include "dataset/layouts/video.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <set>

namespace whiteout {

bool is_earlier_name(const std::string& a, const std::string& b) {
  return strverscmp(a.c_str(), b.c_str()) < 0;
}

std::unordered_map<std::string, std::size_t> places_in_drives(std::vector<std::string> images) {
  std::ranges::sort(images, is_earlier_name);
  std::map<fs::path, std::size_t> counts;
  std::unordered_map<std::string, std::size_t> places;
  for (const std::string& image : images) places[image] = counts[fs::path(image).parent_path()]++;
  return places;
}

Motion motion_in_plain_drive(const fs::path& name, double time_s) {
  return {.sequence = plain_sequence(name), .time_s = time_s, .unposed_travel_s = time_s};
}

std::vector<std::string> frame_names(const VideoReader& video, const InputOptions& options) {
  const std::size_t count = video.times_s().size();
  for (const fs::path& maps : {options.depth, options.depth_prior, options.semantics}) {
    if (!fs::is_directory(maps)) continue;
    std::set<std::string, decltype(&is_earlier_name)> names(is_earlier_name);
    for (const fs::path& file : fs::directory_iterator(maps)) {
      if (!file.filename().native().starts_with('.') &&
          std::ranges::count(depth_suffixes(), suffix_of(file)) > 0)
        names.insert(file.stem().native() + ".png");
    }
    if (names.size() != count)
      throw FileError(video.file(),
                      fmt::format("has {} frames, but {} has {} maps", count, maps.string(), names.size()));
    return {names.begin(), names.end()};
  }
  std::vector<std::string> names(count);
  for (std::size_t i = 0; i < count; ++i) names[i] = fmt::format("{:08}.png", i);
  return names;
}

CameraImage match_video_frame(const std::shared_ptr<VideoReader>& video, const std::string& name,
                              std::size_t number, std::optional<double> fps) {
  const double time_s = fps ? static_cast<double>(number) / *fps : video->times_s()[number];
  Rig rig{.pixel_aspect = video->pixel_aspect(),
          .motion = motion_in_plain_drive(video->file().filename(), time_s)};
  return CameraImage{{.layout = "video",
                      .image = video->file() / name,
                      .video = video,
                      .video_frame = number,
                      .read_rig = [rig = std::move(rig)] { return Rig(rig); }}};
}

}  // namespace whiteout
