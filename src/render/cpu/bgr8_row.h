// RowCodec's vector path for the common case, 8-bit BGR. Both functions handle whole vectors only, and return
// how many pixels that was.
#pragma once

#include <array>
#include <cstdint>

namespace whiteout {

inline constexpr int kEncodeSteps = 1 << 14;

int decode_bgr8(const std::uint8_t* pixels, int width, const float* value_of_level,
                const std::array<float*, 3>& rgb);

// `byte_of_step` has kEncodeSteps + 4 entries, as it is read in words.
int encode_bgr8(const std::array<float*, 3>& rgb, int width, const std::uint8_t* byte_of_step,
                std::uint8_t* pixels);

}  // namespace whiteout
