#include "io/video/video_reader.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/parallel.h"
#include "io/image/image_file.h"
#include "io/text/json_file.h"
#include "io/video/ffmpeg.h"

namespace whiteout {
namespace {

// ffprobe prints numbers as text, such as "0.04", "30000/1001" and "4:3". 0 where it knows none.
double quotient_in(const Json& object, const char* key) {
  const std::string text = object.value(key, "");
  const std::vector<std::string_view> parts = split(text, "/:");
  const double divisor = parts.size() > 1 ? parse_number(parts[1]).value_or(0) : 1;
  return parts.empty() || divisor == 0 ? 0 : parse_number(parts[0]).value_or(0) / divisor;
}

Json probe(const fs::path& file) {
  const std::unique_ptr<Process> ffprobe =
      FfmpegCall("ffprobe")
          .flags("-threads 0 -skip_loop_filter all -select_streams V:0 -of json=compact=1 -show_entries")
          .flags("format=format_name,start_time:stream:frame=best_effort_timestamp_time")
          .input(file)
          .start(file);
  const std::string facts = ffprobe->finish();
  // A file that is cut short does not make it fail.
  const std::string said = ffprobe->complaints();
  for (const char* loss : {"partial file", "ended prematurely"}) {
    if (said.find(loss) != std::string::npos) throw FileError(file, "is cut short; ffprobe says: " + said);
  }
  return blaming(file, [&] { return parse_json(to_utf8(facts)); });
}

// ffmpeg also draws text files as a terminal would, and plays still images.
bool shows_a_video(const Json& facts) {
  if (facts.value("streams", Json()).empty() || facts.value("frames", Json()).empty()) return false;
  const std::string format = facts["format"].value("format_name", "");
  const bool is_still = facts["frames"].size() == 1 && (format == "image2" || format.ends_with("_pipe"));
  return !is_still && format != "tty" && format != "bin";
}

bool is_on_its_side(const Json& stream) {
  const Json notes = stream.value("side_data_list", Json::array());
  return std::ranges::any_of(
      notes, [](const Json& note) { return std::abs(note.value("rotation", 0)) % 180 == 90; });
}

}  // namespace

bool may_be_video(const fs::path& file) { return !has_image_suffix(file) && fs::is_regular_file(file); }

VideoReader::VideoReader(fs::path file) : file_(std::move(file)) {
  const Json facts = probe(file_);
  if (!shows_a_video(facts))
    throw FileError(file_, "is neither a video nor an image in PNG, JPEG, BMP, TIFF, WebP or PNM");
  hash_ = hash_file(file_);
  const Json& stream = facts["streams"][0];
  size_ = {stream.value("width", 0), stream.value("height", 0)};
  blaming(file_, [&] { check_image_size(size_.width, size_.height); });
  if (const double aspect = quotient_in(stream, "sample_aspect_ratio"); aspect > 0) pixel_aspect_ = aspect;
  if (is_on_its_side(stream)) {
    std::swap(size_.width, size_.height);
    pixel_aspect_ = 1 / pixel_aspect_;
  }
  const std::string transfer = stream.value("color_transfer", "");
  if (transfer == "smpte2084") transfer_ = Transfer::kPq;
  if (transfer == "arib-std-b67") transfer_ = Transfer::kHlg;

  fps_ = quotient_in(stream, "avg_frame_rate");
  if (fps_ == 0) fps_ = quotient_in(stream, "r_frame_rate");
  if (!(fps_ > 0)) throw FileError(file_, "has no frame rate");
  const double start_s = quotient_in(facts["format"], "start_time");
  for (const Json& frame : facts["frames"]) {
    // Bare streams have no times, and joined ones start again.
    const double time_s = std::max(quotient_in(frame, "best_effort_timestamp_time") - start_s, 0.0);
    times_s_.push_back(times_s_.empty() || time_s > times_s_.back() ? time_s : times_s_.back() + 1 / fps_);
  }
}

// A rate given for the input makes ffmpeg pass over the file's times, and so neither drop nor repeat a frame.
void VideoReader::start() {
  ffmpeg_ = FfmpegCall("ffmpeg")
                .flags("-nostdin -r 1")
                .input(file_)
                .flags(fmt::format("-map 0:V:0 -sws_flags bicubic+accurate_rnd+full_chroma_int -s {}x{} -f "
                                   "rawvideo -pix_fmt {} pipe:1",
                                   size_.width, size_.height,
                                   transfer_ == Transfer::kStandard ? "bgr24" : "bgr48le"))
                .start(file_);
  decoded_ = 0;
  latest_.clear();
}

cv::Mat VideoReader::decode_next() {
  cv::Mat pixels(size_, transfer_ == Transfer::kStandard ? CV_8UC3 : CV_16UC3);
  if (ffmpeg_->read({pixels.ptr<char>(), pixels.total() * pixels.elemSize()})) return pixels;
  std::exchange(ffmpeg_, nullptr)->finish();
  throw FileError(file_, fmt::format("ends after {} of its {} frames", decoded_, times_s_.size()));
}

cv::Mat3b VideoReader::frame(std::size_t number) {
  std::unique_lock lock(mutex_);
  if (!ffmpeg_ || !ffmpeg_->is_ours() || number + latest_.size() < decoded_) start();
  for (; decoded_ <= number; ++decoded_) {
    latest_.push_front(decode_next());
    if (std::ssize(latest_) > 2 * core_count()) latest_.pop_back();
  }
  const cv::Mat pixels = latest_[decoded_ - 1 - number];
  lock.unlock();
  return transfer_ == Transfer::kStandard ? cv::Mat3b(pixels.clone()) : standard_from_hdr(pixels, transfer_);
}

}  // namespace whiteout
