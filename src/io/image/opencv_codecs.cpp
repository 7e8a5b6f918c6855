#include "io/image/opencv_codecs.h"

#include "codecs/codecs.h"
#include "core/error.h"
#include "core/limits.h"
#include "io/files/shared_library.h"

namespace whiteout {
namespace {

const Codecs& codecs() {
#ifdef WHITEOUT_SELF_CONTAINED
  return *whiteout_codecs();
#else
  static const SharedLibrary library({WHITEOUT_CODECS}, "Whiteout's module for rare image formats",
                                     "Whiteout whole");
  return *library.find<decltype(&whiteout_codecs)>("whiteout_codecs")();
#endif
}

}  // namespace

cv::Mat decode_with_opencv(std::string_view bytes) try {
  const cv::_InputArray input(reinterpret_cast<const uchar*>(bytes.data()), static_cast<int>(bytes.size()));
  cv::Mat raster = codecs().decode(input, cv::IMREAD_UNCHANGED);
  if (raster.empty()) throw DataError("is damaged, or is not an image in a known format");
  check_image_size(raster.cols, raster.rows);
  return raster;
} catch (const cv::Exception& error) {
  throw DataError("cannot be decoded: it is damaged, or too large (" + error.err + ")");
}

std::string encode_with_opencv(const cv::Mat& image, const std::string& suffix) {
  std::vector<uchar> bytes;
  try {
    if (!codecs().encode(suffix, image, bytes, {})) throw DataError("cannot be encoded");
  } catch (const cv::Exception& error) {
    throw DataError("cannot be encoded: " + error.err);
  }
  return {bytes.begin(), bytes.end()};
}

}  // namespace whiteout
