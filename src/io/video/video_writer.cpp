#include "io/video/video_writer.h"

#include <fmt/format.h>

#include <fstream>
#include <opencv2/imgproc.hpp>

#include "core/random.h"
#include "io/files/bytes.h"
#include "io/video/ffmpeg.h"

namespace whiteout {
namespace {

constexpr int kTicksPerS = 90'000;  // MPEG's clock, which the usual frame rates divide

// ffmpeg can end with 0 after a write has failed. The index of an MP4 is written last, so it tells.
bool ends_with_whole_index(const fs::path& file) {
  const std::uintmax_t size = fs::file_size(file);
  std::ifstream stream(file, std::ios::binary);
  std::string box(16, '\0');
  for (std::uintmax_t at = 0; stream.seekg(static_cast<std::streamoff>(at)).read(box.data(), 16);) {
    const std::uintmax_t length = big_endian(box, 0, 4) == 1 ? big_endian(box, 8, 8) : big_endian(box, 0, 4);
    if (length < 8 || length > size - at) return false;
    if (at += length; at == size) return box.substr(4, 4) == "moov";
  }
  return false;
}

// It goes into the index, as the video's comment.
std::string mark_of(std::string_view recipe) { return fmt::format("whiteout:{:016x}", hash_bytes(recipe)); }

bool bears_mark(const fs::path& file, const std::string& mark) {
  std::ifstream stream(file, std::ios::binary);
  std::string tail(512, '\0');
  return stream.seekg(-std::ssize(tail), std::ios::end).read(tail.data(), std::ssize(tail)) &&
         tail.find(mark) != std::string::npos;
}

// Raw frames have no times. IVF is the simplest container that gives them some.
std::string ivf_number(std::uint64_t value, int size) {
  std::string bytes(size, '\0');
  NumberType{.kind = 'u', .size = size}.write(static_cast<double>(value), bytes.data());
  return bytes;
}

std::string ivf_header(cv::Size size) {
  constexpr int kHeaderBytes = 32;
  return "DKIF" + ivf_number(0, 2) + ivf_number(kHeaderBytes, 2) + "BGR\x18" + ivf_number(size.width, 2) +
         ivf_number(size.height, 2) + ivf_number(kTicksPerS, 4) + ivf_number(1, 4) + ivf_number(0, 8);
}

// It was renamed in 5.1, and the old name is gone from 9.
const char* flag_for_frame_times(const fs::path& blamed) {
  const std::string help = FfmpegCall("ffmpeg").flags("-h long").start(blamed)->finish();
  return help.find("-fps_mode") != std::string::npos ? "-fps_mode" : "-vsync";
}

}  // namespace

void VideoWriter::check(const fs::path& file, bool overwrite, std::string_view recipe) {
  if (suffix_of(file) != ".mp4")
    throw FileError(file, "video is written as MP4, so its name must end in .mp4");
  if (fs::exists(file) && !overwrite && !bears_mark(file, mark_of(recipe)))
    throw FileError(file, "exists, and is not from this command. Choose another name, or pass --overwrite");
  FfmpegCall("ffmpeg").flags("-version").start(file)->finish();
}

VideoWriter::VideoWriter(fs::path file, VideoForm form, std::string_view recipe)
    : file_(std::move(file)), form_(std::move(form)), mark_(mark_of(recipe)) {}

VideoWriter::~VideoWriter() {
  if (!ffmpeg_) return;
  ffmpeg_.reset();
  std::error_code absent;
  fs::remove(temporary_name(file_), absent);
}

void VideoWriter::start(std::optional<double> time_s) {
  FfmpegCall call("ffmpeg");
  call.flags(time_s ? fmt::format("-y -f ivf -c:v rawvideo -itsoffset {:.6f} -i pipe:0", *time_s)
                    : fmt::format("-y -f rawvideo -pix_fmt bgr24 -s {}x{} -r {:.12g} -i pipe:0", size_.width,
                                  size_.height, form_.fps));
  if (!form_.sound.empty()) call.input(form_.sound).flags("-map 0:v -map 1:a? -map_chapters -1");
  if (time_s)
    call.flags(fmt::format("{} passthrough -enc_time_base:v 1:{}", flag_for_frame_times(file_), kTicksPerS));
  // Players want even sides, and take the colours of a large picture for BT.709's.
  call.flags(
          fmt::format("-vf pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709,setsar={:.9f}:max=1000",
                      form_.pixel_aspect))
      .flags("-colorspace bt709 -c:v libx264 -preset veryfast -crf 16 -pix_fmt yuv420p")
      .flags("-f mp4 -metadata comment=" + mark_)
      .file(temporary_name(file_));
  write_file(temporary_name(file_), "");
  ffmpeg_ = call.start(file_);
  if (time_s) ffmpeg_->feed(ivf_header(size_));
}

void VideoWriter::add(const cv::Mat3b& frame, std::optional<double> time_s) {
  if (!ffmpeg_) {
    size_ = frame.size();
    start(time_s);
  }
  cv::Mat3b fitted;
  cv::resize(frame, fitted, size_, 0, 0, cv::INTER_AREA);
  const std::string_view bytes(fitted.ptr<char>(), 3 * fitted.total());
  if (time_s) ffmpeg_->feed(ivf_number(bytes.size(), 4) + ivf_number(std::llround(*time_s * kTicksPerS), 8));
  ffmpeg_->feed(bytes);
}

void VideoWriter::finish() {
  if (!ffmpeg_) return;
  ffmpeg_->finish();
  if (!ends_with_whole_index(temporary_name(file_)))
    throw FileError(file_, "cannot be written whole; ffmpeg says: " + ffmpeg_->complaints());
  std::error_code error;
  fs::rename(temporary_name(file_), file_, error);
  if (error) throw FileError(file_, "cannot be written: " + error.message());
  ffmpeg_.reset();
}

}  // namespace whiteout
