#pragma once

#include <memory>
#include <opencv2/core/mat.hpp>
#include <optional>

#include "io/files/process.h"

namespace whiteout {

struct VideoForm {
  double fps = 0;
  double pixel_aspect = 1;  // width over height
  fs::path sound;           // a video whose sound it takes, if that has any
};

// H.264 in MP4, through the ffmpeg program. The name appears only when the file is whole. Throws FileError.
class VideoWriter {
 public:
  // Throws if it could not write that file. Touches nothing. `recipe` is all that decides the pictures: a
  // video of the same one may be replaced unasked.
  static void check(const fs::path& file, bool overwrite, std::string_view recipe = {});

  VideoWriter(fs::path file, VideoForm form, std::string_view recipe = {});
  VideoWriter(const VideoWriter&) = delete;
  VideoWriter& operator=(const VideoWriter&) = delete;
  // Removes what is unfinished.
  ~VideoWriter();

  // Frames are scaled to the size of the first. Either all have a time, or they follow at the form's rate.
  void add(const cv::Mat3b& frame, std::optional<double> time_s = {});
  void finish();

 private:
  void start(std::optional<double> time_s);

  fs::path file_;
  VideoForm form_;
  std::string mark_;
  cv::Size size_;
  std::unique_ptr<Process> ffmpeg_;
};

}  // namespace whiteout
