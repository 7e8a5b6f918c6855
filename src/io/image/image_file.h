#pragma once

#include <opencv2/core/mat.hpp>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "io/files/file.h"
#include "io/image/exif.h"
#include "io/image/png.h"

namespace whiteout {

// Of the formats that photographs are read from and written to.
std::span<const std::string_view> image_suffixes();
bool has_image_suffix(const fs::path& file);

// How a file stores its pixels, so that what is made of them can be stored likewise.
struct ImageForm {
  int orientation = kUpright;
  bool is_turned = true;      // false where the tag is passed over, and the pixels are as stored
  int maxval = 0;             // PNM's white, where it is not the largest that the samples can hold
  int white = 0;              // the same as the user states it, for a file that does not
  int focal_length_35mm = 0;  // from Exif; 0 if unknown
};

struct Raster {
  cv::Mat pixels;  // upright
  ImageForm form;
};

// In any format that OpenCV knows, with the file's own channels, sample type and values. Throws DataError.
Raster decode_raster(std::string_view bytes);

// Grey, BGR or BGRA, over the whole range of 8 or 16 bits. Throws DataError.
Raster decode_photograph(std::string_view bytes);
Raster read_photograph(const fs::path& file);
inline cv::Mat decode_image(std::string_view bytes) { return decode_photograph(bytes).pixels; }
inline cv::Mat read_image(const fs::path& file) { return read_photograph(file).pixels; }

// The largest value of any colour channel of a 16-bit image, but for a few hot pixels.
double brightest_value(const cv::Mat& image);

// Spreads 16-bit pixels whose white is `white` over their whole range, unless their file has said otherwise.
// Throws DataError if some are brighter.
Raster with_white(Raster raster, std::optional<int> white);
// The way back, for any image that is made of them.
cv::Mat in_stored_range(const cv::Mat& image, const ImageForm& form);

// In the format that the name of `file` asks for. JPEG and PNG take the form's orientation, as some readers
// heed its tag and some do not; other formats are upright.
std::string encode_image(const cv::Mat& image, const fs::path& file, int png_level = kFastestPngLevel,
                         const ImageForm& form = {});
void write_image(const fs::path& file, const cv::Mat& image);

}  // namespace whiteout
