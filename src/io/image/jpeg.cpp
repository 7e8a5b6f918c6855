#include "io/image/jpeg.h"

#include <array>
#include <cstdio>
#include <memory>

// It needs <cstdio> first.
#include <jpeglib.h>

// It needs <jpeglib.h> first.
#include <jerror.h>

#include "core/error.h"
#include "core/limits.h"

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
  throw DataError((job->is_decompressor != 0 ? "is a damaged JPEG: " : "cannot be encoded: ") +
                  std::string(message.data()));
}

// libjpeg only warns where it fills in pixels that are lost.
void refuse_lost_pixels(j_common_ptr job, int /*level*/) {
  const int code = job->err->msg_code;
  if (code == JWRN_JPEG_EOF || code == JWRN_HIT_MARKER || code == JWRN_HUFF_BAD_CODE ||
      code == JWRN_MUST_RESYNC)
    refuse_jpeg(job);
}

jpeg_error_mgr throwing_errors() {
  jpeg_error_mgr errors{};
  jpeg_std_error(&errors);
  errors.error_exit = refuse_jpeg;
  errors.emit_message = refuse_lost_pixels;
  return errors;
}

}  // namespace

cv::Mat decode_jpeg(std::string_view bytes) {
  jpeg_error_mgr errors = throwing_errors();
  jpeg_decompress_struct job{};
  job.err = &errors;
  jpeg_create_decompress(&job);
  const std::unique_ptr<jpeg_decompress_struct, decltype(&jpeg_destroy_decompress)> owner(
      &job, jpeg_destroy_decompress);
  jpeg_mem_src(&job, reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size());
  jpeg_read_header(&job, TRUE);
  check_image_size(job.image_width, job.image_height);
  if (job.num_components == 4) return {};
  job.out_color_space = job.num_components == 1 ? JCS_GRAYSCALE : JCS_EXT_BGR;
  jpeg_start_decompress(&job);
  cv::Mat image(static_cast<int>(job.output_height), static_cast<int>(job.output_width),
                CV_8UC(job.output_components));
  for (int y = 0; y < image.rows; ++y) {
    JSAMPLE* row = image.ptr(y);
    jpeg_read_scanlines(&job, &row, 1);
  }
  return image;
}

std::string encode_jpeg(const cv::Mat& image, int quality) {
  jpeg_error_mgr errors = throwing_errors();
  jpeg_compress_struct job{};
  job.err = &errors;
  jpeg_create_compress(&job);
  const std::unique_ptr<jpeg_compress_struct, decltype(&jpeg_destroy_compress)> owner(&job,
                                                                                      jpeg_destroy_compress);
  JpegSink sink{{.init_destination = [](j_compress_ptr own) { JpegSink::grow(own); },
                 .empty_output_buffer = JpegSink::grow,
                 .term_destination = [](j_compress_ptr /*own*/) {}}};
  job.dest = &sink;
  job.image_width = image.cols;
  job.image_height = image.rows;
  job.input_components = image.channels();
  job.in_color_space = image.channels() == 1   ? JCS_GRAYSCALE
                       : image.channels() == 3 ? JCS_EXT_BGR
                                               : JCS_EXT_BGRX;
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
