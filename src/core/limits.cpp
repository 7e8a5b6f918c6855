#include "core/limits.h"

#include <fmt/format.h>

#include "core/error.h"

namespace whiteout {

void check_image_size(std::int64_t width, std::int64_t height) {
  if (width < 1 || height < 1) throw DataError(fmt::format("a size of {}x{} holds no pixels", width, height));
  if (width > kMaxImageSide || height > kMaxImageSide || width * height > kMaxImagePixels) {
    throw DataError(fmt::format("{}x{} pixels is beyond the limit of {} megapixels and {} a side", width,
                                height, kMaxImagePixels / 1'000'000, kMaxImageSide));
  }
}

}  // namespace whiteout
