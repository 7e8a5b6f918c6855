#pragma once

#include <deque>
#include <mutex>
#include <vector>

#include "io/files/process.h"
#include "io/video/hdr_video.h"

namespace whiteout {

// Whether a file is to be handed to ffmpeg, which then says if it is a video.
bool may_be_video(const fs::path& file);

// The frames of a video, upright and in sRGB, streamed from ffmpeg. Safe across threads. Throws FileError.
class VideoReader {
 public:
  // Goes through the whole video once, so that its frames are counted and timed, and damage shows.
  explicit VideoReader(fs::path file);

  [[nodiscard]] const fs::path& file() const { return file_; }
  [[nodiscard]] std::uint64_t hash() const { return hash_; }
  // Of each frame, rising, on the clock of the video's sound.
  [[nodiscard]] const std::vector<double>& times_s() const { return times_s_; }
  [[nodiscard]] double fps() const { return fps_; }
  [[nodiscard]] double pixel_aspect() const { return pixel_aspect_; }  // width over height

  // Quick in about the order of time. Going further back decodes from the start again.
  [[nodiscard]] cv::Mat3b frame(std::size_t number);

 private:
  void start();
  cv::Mat decode_next();

  fs::path file_;
  std::uint64_t hash_ = 0;
  std::vector<double> times_s_;
  double fps_ = 0;
  double pixel_aspect_ = 1;
  cv::Size size_;
  Transfer transfer_ = Transfer::kStandard;

  std::mutex mutex_;  // for all below
  std::unique_ptr<Process> ffmpeg_;
  std::size_t decoded_ = 0;
  std::deque<cv::Mat> latest_;  // for the threads that lag behind
};

}  // namespace whiteout
