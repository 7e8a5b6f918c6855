#include "io/video_file.h"

#include <fmt/core.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <opencv2/imgproc.hpp>

#include "io/text.h"

namespace whiteout {

class VideoWriter::Process {
 public:
  Process(const fs::path& file, std::vector<std::string> words) : file_(file) {
    std::vector<char*> arguments(words.size() + 1);
    std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
    // Unlike a pipe, a socket can be written to without a signal if the reader has gone.
    std::array<int, 2> ends{-1, -1};
    socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data());
    input_ = ends[0];
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDIN_FILENO);
    for (const int stream : {STDOUT_FILENO, STDERR_FILENO})
      posix_spawn_file_actions_adddup2(&actions, output_, stream);
    // Ctrl-C is for us to handle.
    posix_spawnattr_t apart;
    posix_spawnattr_init(&apart);
    posix_spawnattr_setflags(&apart, POSIX_SPAWN_SETPGROUP);
    const int failure = posix_spawnp(&pid_, arguments[0], &actions, &apart, arguments.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&apart);
    close(ends[1]);
    if (failure == 0) return;
    close(input_);
    close(output_);
    throw FileError(file,
                    "video needs " + words[0] + ", which does not start (on Debian: apt-get install ffmpeg)");
  }
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process() {
    end();
    close(output_);
  }

  void feed(std::string_view bytes) {
    while (!bytes.empty()) {
      const ssize_t sent = send(input_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
      if (sent < 0 && errno != EINTR) throw FileError(file_, "ffmpeg has stopped early: " + finish());
      bytes.remove_prefix(std::max<ssize_t>(sent, 0));
    }
  }

  // What it has printed. Throws if it has failed.
  std::string finish() {
    const bool has_succeeded = end();
    std::string said(1000, '\0');
    said.resize(std::max<ssize_t>(0, pread(output_, said.data(), said.size(), 0)));
    if (!has_succeeded) throw FileError(file_, "ffmpeg says: " + std::string(trim(said)));
    return said;
  }

 private:
  bool end() {
    if (input_ < 0) return false;
    close(std::exchange(input_, -1));
    int status = 1;
    while (waitpid(pid_, &status, 0) < 0 && errno == EINTR) {
    }
    return status == 0;
  }

  fs::path file_;
  int output_ = memfd_create("ffmpeg", MFD_CLOEXEC);
  int input_ = -1;
  pid_t pid_ = 0;
};

namespace {

// Whatever it is called, it is then no option and no address.
std::string as_plain_file(const fs::path& file) { return "file:" + fs::absolute(file).string(); }

}  // namespace

bool has_video_suffix(const fs::path& file) {
  return std::ranges::count(std::array<std::string_view, 6>{".mp4", ".mov", ".mkv", ".avi", ".webm", ".m4v"},
                            suffix_of(file)) > 0;
}

double unpack_video(const fs::path& file, const fs::path& folder) {
  const std::string rate =
      VideoWriter::Process(file,
                           {"ffprobe", "-v", "error", "-protocol_whitelist", "file", "-select_streams", "v:0",
                            "-show_entries", "stream=avg_frame_rate", "-of", "csv=p=0", as_plain_file(file)})
          .finish();
  const std::vector<std::string_view> parts = split(rate, "/,\n");
  const double fps =
      parts.size() >= 2 ? parse_number(parts[0]).value_or(0) / parse_number(parts[1]).value_or(1) : 0;
  if (!(fps > 0 && fps < 1e4)) throw FileError(file, "holds no video with a frame rate");
  std::string pattern;
  for (const char c : as_plain_file(folder)) pattern += c == '%' ? "%%" : std::string(1, c);
  VideoWriter::Process(
      file, {"ffmpeg", "-v", "error", "-nostdin", "-protocol_whitelist", "file", "-i", as_plain_file(file),
             "-map", "0:v:0", "-vsync", "passthrough", "-pix_fmt", "rgb24", "-compression_level", "1",
             "-start_number", "0", pattern + "/%08d.png"})
      .finish();
  return fps;
}

void VideoWriter::check(const fs::path& file, bool overwrite) {
  if (suffix_of(file) != ".mp4")
    throw FileError(file, "video is written as MP4, so its name must end in .mp4");
  if (fs::exists(file) && !overwrite)
    throw FileError(file, "exists. Choose another name, or pass --overwrite");
  Process(file, {"ffmpeg", "-version"}).finish();
}

VideoWriter::VideoWriter(fs::path file, double fps) : file_(std::move(file)), fps_(fps) {}

VideoWriter::~VideoWriter() {
  if (!ffmpeg_) return;
  ffmpeg_.reset();
  std::error_code absent;
  fs::remove(temporary_name(file_), absent);
}

void VideoWriter::add(const cv::Mat3b& frame) {
  if (!ffmpeg_) {
    size_ = frame.size();
    write_file(temporary_name(file_), "");
    // Players want even sides, and take the colours of a large picture for BT.709's.
    ffmpeg_ = std::make_unique<Process>(
        file_, std::vector<std::string>{"ffmpeg",
                                        "-v",
                                        "error",
                                        "-y",
                                        "-f",
                                        "rawvideo",
                                        "-pix_fmt",
                                        "bgr24",
                                        "-s",
                                        fmt::format("{}x{}", size_.width, size_.height),
                                        "-r",
                                        fmt::format("{:.6g}", fps_),
                                        "-i",
                                        "pipe:0",
                                        "-vf",
                                        "pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709",
                                        "-colorspace",
                                        "bt709",
                                        "-c:v",
                                        "libx264",
                                        "-preset",
                                        "veryfast",
                                        "-crf",
                                        "16",
                                        "-pix_fmt",
                                        "yuv420p",
                                        "-f",
                                        "mp4",
                                        as_plain_file(temporary_name(file_))});
  }
  cv::Mat3b fitted;
  cv::resize(frame, fitted, size_, 0, 0, cv::INTER_AREA);
  ffmpeg_->feed({reinterpret_cast<const char*>(fitted.data), 3 * fitted.total()});
}

void VideoWriter::finish() {
  if (!ffmpeg_) return;
  ffmpeg_->finish();
  std::error_code error;
  fs::rename(temporary_name(file_), file_, error);
  if (error) throw FileError(file_, "cannot be written: " + error.message());
  ffmpeg_.reset();
}

}  // namespace whiteout
