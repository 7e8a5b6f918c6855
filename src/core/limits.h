// Limits on input, far above real use. They are checked before memory is allocated.
#pragma once

#include <cstdint>

namespace whiteout {

inline constexpr std::int64_t kMaxImagePixels = 64'000'000;
inline constexpr std::int64_t kMaxImageSide = 32'000;
inline constexpr std::uintmax_t kMaxFileBytes = 1U << 30U;
inline constexpr std::uintmax_t kMaxTextBytes = 1U << 26U;

// Throws DataError for an empty image or one beyond the limits.
void check_image_size(std::int64_t width, std::int64_t height);

}  // namespace whiteout
