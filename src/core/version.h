#pragma once

namespace whiteout {

inline constexpr const char* kVersion = "0.3.0";

// Raised by any change that alters the pixels made from the same input and options.
inline constexpr int kModelVersion = 14;

// The layout of run.json and of the lists beside it.
inline constexpr int kRunFormatVersion = 2;

}  // namespace whiteout
