// Written by scripts/fit-sky.
#pragma once

#include <array>

namespace whiteout {

// NOLINTBEGIN(modernize-use-std-numbers)
inline constexpr std::array<float, 25> kSkyFirstRound{
    -0.12F, -7.33F, -0.66F, 1.23F,   3.63F,  3.14F, 6.01F,  -6.14F, 2.60F,  0.45F,  -1.90F, 3.34F, -4.24F,
    0.08F,  1.24F,  -3.58F, -11.79F, -2.43F, 3.24F, -5.20F, 7.11F,  -1.98F, -5.06F, 7.09F,  -1.34F};
inline constexpr std::array<float, 5> kSkySecondRound{12.28F, -1.99F, 5.12F, 5.09F, -7.52F};
// NOLINTEND(modernize-use-std-numbers)

}  // namespace whiteout
