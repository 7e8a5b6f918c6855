// Video, through the ffmpeg program. All throw FileError.
#pragma once

#include <memory>
#include <opencv2/core/mat.hpp>

#include "io/files/process.h"

namespace whiteout {

bool has_video_suffix(const fs::path& file);
inline bool is_video(const fs::path& file) { return has_video_suffix(file) && fs::is_regular_file(file); }

// Writes every frame into `folder` as 00000000.png and on, and returns the frames a second.
double unpack_video(const fs::path& file, const fs::path& folder);

// H.264 in MP4. The name appears only when the file is whole.
class VideoWriter {
 public:
  // Throws if it could not write that file. Touches nothing. `recipe` is all that decides the pictures: a
  // video of the same one may be replaced unasked.
  static void check(const fs::path& file, bool overwrite, std::string_view recipe = {});

  // It takes the sound of the video `sound`, if that is named and has any.
  VideoWriter(fs::path file, double fps, std::string_view recipe = {}, fs::path sound = {});
  VideoWriter(const VideoWriter&) = delete;
  VideoWriter& operator=(const VideoWriter&) = delete;
  ~VideoWriter() { abandon(); }

  // Frames are scaled to the size of the first.
  void add(const cv::Mat3b& frame);
  void finish();
  // Removes what is unfinished.
  void abandon();

 private:
  [[nodiscard]] std::vector<std::string> command() const;

  fs::path file_;
  double fps_;
  std::string mark_;
  fs::path sound_;
  cv::Size size_;
  std::unique_ptr<Process> ffmpeg_;
};

}  // namespace whiteout
