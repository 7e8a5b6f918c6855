#include "io/image/video_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <opencv2/imgproc.hpp>

#include "core/random.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

constexpr const char* kFfmpegPackage = "ffmpeg";

// ffmpeg can end with 0 after a write has failed. The index of an MP4 is written last, so it tells.
bool ends_with_whole_index(const fs::path& file) {
  const std::uintmax_t size = fs::file_size(file);
  std::ifstream stream(file, std::ios::binary);
  std::string box(16, '\0');
  const auto number = [&](int first, int end) {
    std::uintmax_t value = 0;
    for (int i = first; i < end; ++i) value = value << 8U | static_cast<unsigned char>(box[i]);
    return value;
  };
  for (std::uintmax_t at = 0; stream.seekg(static_cast<std::streamoff>(at)).read(box.data(), 16);) {
    const std::uintmax_t length = number(0, 4) == 1 ? number(8, 16) : number(0, 4);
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

// Whatever it is called, it is then no option and no address.
std::string as_plain_file(const fs::path& file) { return "file:" + fs::absolute(file).string(); }

}  // namespace

bool has_video_suffix(const fs::path& file) {
  return std::ranges::count(std::array<std::string_view, 6>{".mp4", ".mov", ".mkv", ".avi", ".webm", ".m4v"},
                            suffix_of(file)) > 0;
}

double unpack_video(const fs::path& file, const fs::path& folder) {
  const std::string rate =
      Process(file,
              {"ffprobe", "-v", "error", "-protocol_whitelist", "file", "-select_streams", "v:0",
               "-show_entries", "stream=avg_frame_rate", "-of", "csv=p=0", as_plain_file(file)},
              kFfmpegPackage)
          .finish();
  const std::vector<std::string_view> parts = split(rate, "/,\n");
  const double fps =
      parts.size() >= 2 ? parse_number(parts[0]).value_or(0) / parse_number(parts[1]).value_or(1) : 0;
  if (!(fps > 0 && fps < 1e4)) throw FileError(file, "holds no video with a frame rate");
  std::string pattern;
  for (const char c : as_plain_file(folder)) pattern += c == '%' ? "%%" : std::string(1, c);
  const std::string said =
      Process(file,
              {"ffmpeg", "-v", "error", "-nostdin", "-protocol_whitelist", "file", "-i", as_plain_file(file),
               "-map", "0:v:0", "-vsync", "passthrough", "-pix_fmt", "rgb24", "-compression_level", "1",
               "-start_number", "0", pattern + "/%08d.png"},
              kFfmpegPackage)
          .finish();
  // Neither a file that is cut short nor a full disk makes it fail.
  for (const char* loss : {"partial file", "ended prematurely", "No space left", "quota exceeded"}) {
    if (said.find(loss) != std::string::npos)
      throw FileError(
          file, fmt::format("is not unpacked whole into {}; ffmpeg says: {}", folder.string(), trim(said)));
  }
  return fps;
}

void VideoWriter::check(const fs::path& file, bool overwrite, std::string_view recipe) {
  if (suffix_of(file) != ".mp4")
    throw FileError(file, "video is written as MP4, so its name must end in .mp4");
  if (fs::exists(file) && !overwrite && !bears_mark(file, mark_of(recipe)))
    throw FileError(file, "exists, and is not from this command. Choose another name, or pass --overwrite");
  Process(file, {"ffmpeg", "-version"}, kFfmpegPackage).finish();
}

VideoWriter::VideoWriter(fs::path file, double fps, std::string_view recipe, fs::path sound)
    : file_(std::move(file)), fps_(fps), mark_(mark_of(recipe)), sound_(std::move(sound)) {}

void VideoWriter::abandon() {
  if (!ffmpeg_) return;
  ffmpeg_.reset();
  std::error_code absent;
  fs::remove(temporary_name(file_), absent);
}

std::vector<std::string> VideoWriter::command() const {
  std::vector<std::string> words;
  const auto add_flags = [&](std::string_view flags) {
    for (const std::string_view word : split(flags)) words.emplace_back(word);
  };
  add_flags(fmt::format("ffmpeg -v error -y -f rawvideo -pix_fmt bgr24 -s {}x{} -r {:.12g} -i pipe:0",
                        size_.width, size_.height, fps_));
  if (!sound_.empty()) {
    words.insert(words.end(), {"-protocol_whitelist", "file", "-i", as_plain_file(sound_)});
    add_flags("-map 0:v -map 1:a? -map_chapters -1");
  }
  // Players want even sides, and take the colours of a large picture for BT.709's.
  add_flags("-vf pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709 -colorspace bt709");
  add_flags("-c:v libx264 -preset veryfast -crf 16 -pix_fmt yuv420p -f mp4 -metadata comment=" + mark_);
  words.push_back(as_plain_file(temporary_name(file_)));
  return words;
}

void VideoWriter::add(const cv::Mat3b& frame) {
  if (!ffmpeg_) {
    size_ = frame.size();
    write_file(temporary_name(file_), "");
    ffmpeg_ = std::make_unique<Process>(file_, command(), kFfmpegPackage);
  }
  cv::Mat3b fitted;
  cv::resize(frame, fitted, size_, 0, 0, cv::INTER_AREA);
  ffmpeg_->feed({reinterpret_cast<const char*>(fitted.data), 3 * fitted.total()});
}

void VideoWriter::finish() {
  if (!ffmpeg_) return;
  const std::string said = ffmpeg_->finish();
  if (!ends_with_whole_index(temporary_name(file_)))
    throw FileError(file_, fmt::format("cannot be written whole; ffmpeg says: {}", trim(said)));
  std::error_code error;
  fs::rename(temporary_name(file_), file_, error);
  if (error) throw FileError(file_, "cannot be written: " + error.message());
  ffmpeg_.reset();
}

}  // namespace whiteout
