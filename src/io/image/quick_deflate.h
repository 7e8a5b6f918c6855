// Deflate (RFC 1951) for the residuals of a photograph: Huffman codes and runs of zeros, and no other
// matches.
//
// In such data a short match costs more than it saves. ISA-L's and libdeflate's fast levels take them all the
// same, which is slower, and in dense fog up to 29% larger than OpenCV's files.
#pragma once

#include <cstdint>
#include <span>
#include <string>

namespace whiteout {

// The result ends on a whole byte, so pieces can be made apart and joined. `data` is not empty.
std::string quick_deflate(std::span<const std::uint8_t> data, bool is_last_piece);

}  // namespace whiteout
