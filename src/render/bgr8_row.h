// RowCodec's vector path for the common case, 8-bit BGR. Both functions handle whole vectors only, and return
// how many pixels that was. They fit sRGB with polynomials, good to 0.03 of a level: table look-ups by vector
// are slow on many processors.
#pragma once

#include <array>
#include <cstdint>

namespace whiteout {

// With `is_linear` the planes hold linear light, else the coded values.
int decode_bgr8(const std::uint8_t* pixels, int width, bool is_linear, const std::array<float*, 3>& rgb);
int encode_bgr8(const std::array<float*, 3>& rgb, int width, bool is_linear, std::uint8_t* pixels);

}  // namespace whiteout
