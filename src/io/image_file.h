#pragma once

#include <opencv2/core/mat.hpp>
#include <span>
#include <string>
#include <string_view>

#include "io/file.h"
#include "io/png.h"

namespace whiteout {

// Of the formats that photographs are read from and written to.
std::span<const std::string_view> image_suffixes();
bool has_image_suffix(const fs::path& file);

// Any raster that OpenCV knows, with its own channels and sample type. Throws DataError.
cv::Mat decode_raster(std::string_view bytes);

// A photograph: grey, BGR or BGRA, of 8 or 16 bits. Throws DataError.
cv::Mat decode_image(std::string_view bytes);
cv::Mat read_image(const fs::path& file);

// In the format that the name of `file` asks for.
std::string encode_image(const cv::Mat& image, const fs::path& file, int png_level = kFastestPngLevel);
std::string encode_jpeg(const cv::Mat3b& image, int quality);
void write_image(const fs::path& file, const cv::Mat& image);

}  // namespace whiteout
