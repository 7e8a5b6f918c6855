#include "io/image/opencv_codecs.h"

#include <array>
#include <opencv2/imgcodecs.hpp>

#include "core/error.h"
#include "core/limits.h"
#include "io/files/shared_library.h"

namespace whiteout {

namespace {

struct Codecs {
  cv::Mat (*decode)(cv::InputArray, int, cv::Mat*);
  decltype(&cv::imencode) encode;
};

Codecs load_codecs() {
#ifdef WHITEOUT_SELF_CONTAINED
  return {cv::imdecode, cv::imencode};
#else
  const SharedLibrary library({WHITEOUT_IMGCODECS}, "OpenCV's image codecs",
                              "the OpenCV that Whiteout was built with");
  // cv::imdecode and cv::imencode, as OpenCV 4 exports them.
  return {library.find<decltype(Codecs::decode)>("_ZN2cv8imdecodeERKNS_11_InputArrayEiPNS_3MatE"),
          library.find<decltype(Codecs::encode)>(
              "_ZN2cv8imencodeERKNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEERKNS_11_InputArray"
              "ERSt6vectorIhSaIhEERKSB_IiSaIiEE")};
#endif
}

const Codecs& codecs() {
  static const Codecs loaded = load_codecs();
  return loaded;
}

// A decoder allocates as soon as it has read the header, which makes this the one place to check the size
// of every format.
class SizeGuard final : public cv::MatAllocator {
 public:
  mutable cv::Size asked;

  cv::UMatData* allocate(int dims, const int* sizes, int type, void* data, std::size_t* step,
                         cv::AccessFlag flags, cv::UMatUsageFlags usage) const override {
    asked = {sizes[1], sizes[0]};
    if (is_within_limits(asked.width, asked.height))
      return standard().allocate(dims, sizes, type, data, step, flags, usage);
    // If this threw, OpenCV would allocate the block itself. A block with no step makes it give up.
    constexpr std::array kOnePixel{1, 1};
    cv::UMatData* token = standard().allocate(dims, kOnePixel.data(), type, data, step, flags, usage);
    step[1] = 0;
    token->refcount = 1;  // it gives up before it counts its own reference
    return token;
  }
  bool allocate(cv::UMatData* data, cv::AccessFlag flags, cv::UMatUsageFlags usage) const override {
    return standard().allocate(data, flags, usage);
  }
  void deallocate(cv::UMatData* data) const override { standard().deallocate(data); }

 private:
  static cv::MatAllocator& standard() { return *cv::Mat::getStdAllocator(); }
};

}  // namespace

cv::Mat decode_with_opencv(std::string_view bytes) {
  SizeGuard guard;
  cv::Mat raster;
  raster.allocator = &guard;
  try {
    const cv::_InputArray input(reinterpret_cast<const uchar*>(bytes.data()), static_cast<int>(bytes.size()));
    codecs().decode(input, cv::IMREAD_UNCHANGED, &raster);
  } catch (const cv::Exception& error) {
    if (!guard.asked.empty()) check_image_size(guard.asked.width, guard.asked.height);
    throw DataError("cannot be decoded: it is damaged, or too large (" + error.err + ")");
  }
  if (raster.empty()) throw DataError("is damaged, or is not an image in a known format");
  raster.allocator = nullptr;
  return raster;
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
