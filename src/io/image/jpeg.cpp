#include "io/image/jpeg.h"

#include <array>
#include <cstdio>
#include <memory>

// It needs <cstdio> first.
#include <jpeglib.h>

#include "core/error.h"

namespace whiteout {
namespace {

struct JpegSink : jpeg_destination_mgr {
  std::string bytes;

  static boolean grow(j_compress_ptr job) {
    auto& sink = *static_cast<JpegSink*>(job->dest);
    const std::size_t full = sink.bytes.size();
    sink.bytes.resize(2 * full + 16384);
    sink.next_output_byte = reinterpret_cast<JOCTET*>(&sink.bytes[full]);
    sink.free_in_buffer = sink.bytes.size() - full;
    return TRUE;
  }
};

[[noreturn]] void refuse_jpeg(j_common_ptr job) {
  std::array<char, JMSG_LENGTH_MAX> message{};
  job->err->format_message(job, message.data());
  throw DataError(std::string("cannot be encoded: ") + message.data());
}

}  // namespace

std::string encode_jpeg(const cv::Mat3b& image, int quality) {
  jpeg_error_mgr errors{};
  jpeg_compress_struct job{};
  job.err = jpeg_std_error(&errors);
  errors.error_exit = refuse_jpeg;
  jpeg_create_compress(&job);
  const std::unique_ptr<jpeg_compress_struct, decltype(&jpeg_destroy_compress)> owner(&job,
                                                                                      jpeg_destroy_compress);
  JpegSink sink{{.init_destination = [](j_compress_ptr own) { JpegSink::grow(own); },
                 .empty_output_buffer = JpegSink::grow,
                 .term_destination = [](j_compress_ptr /*own*/) {}}};
  job.dest = &sink;
  job.image_width = image.cols;
  job.image_height = image.rows;
  job.input_components = 3;
  job.in_color_space = JCS_EXT_BGR;
  jpeg_set_defaults(&job);
  jpeg_set_quality(&job, quality, TRUE);
  jpeg_start_compress(&job, TRUE);
  for (int y = 0; y < image.rows; ++y) {
    auto* row = const_cast<JSAMPLE*>(image.ptr(y));
    jpeg_write_scanlines(&job, &row, 1);
  }
  jpeg_finish_compress(&job);
  sink.bytes.resize(sink.bytes.size() - sink.free_in_buffer);
  return std::move(sink.bytes);
}

}  // namespace whiteout
