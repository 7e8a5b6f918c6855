// Of all that an image file says besides its pixels, an output keeps only how to show them: the orientation
// and the colour profile. Author, place, time, comments and embedded previews stay behind. All throw
// DataError.
#pragma once

#include <string>
#include <string_view>

namespace whiteout {

// The ICC profile of a JPEG, PNG, WebP or TIFF file; empty if it has none, or a damaged one.
std::string colour_profile_of(std::string_view bytes);

// For a file of those formats that has none, whose pixels are of this size and have so many channels. A
// profile of other channels, such as CMYK's, is left out.
std::string with_colour_profile(std::string bytes, std::string_view profile, int width, int height,
                                int channels);

// For a JPEG or PNG file that has none.
std::string with_orientation(std::string bytes, int orientation);

// A JPEG, PNG, WebP or TIFF file with the same coded pixels. One that has nothing to lose, and any other
// format, comes back as it is.
std::string without_private_metadata(std::string_view bytes);

}  // namespace whiteout
