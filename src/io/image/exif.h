// Exif's orientation, 1 to 8: how stored pixels are turned or mirrored to be seen upright. And its focal
// length.
#pragma once

#include <opencv2/core/mat.hpp>
#include <string>
#include <string_view>

#include "core/camera.h"
#include "io/image/image_segments.h"

namespace whiteout {

inline constexpr int kUpright = 1;

constexpr bool swaps_sides(int orientation) { return orientation >= 5; }

// That of a JPEG, PNG or WebP file. Like viewers, it takes a damaged tag as upright.
int orientation_of(std::string_view bytes);

// The focal length that would give the same view on 35 mm film, in millimetres; 0 if the file does not say.
int focal_length_35mm_of(std::string_view bytes);

inline constexpr std::string_view kJpegExifMarker = "\xff\xe1";
inline constexpr std::string_view kExifMark("Exif\0\0", 6);  // with which that segment starts
bool is_exif(const ImageSegment& segment);

// An Exif block that says nothing else.
std::string exif_of_orientation(int orientation);

// Each undoes the other.
cv::Mat turned_upright(const cv::Mat& stored, int orientation);
cv::Mat turned_as_stored(const cv::Mat& upright, int orientation);

// The camera of the upright image, which is of this size.
Intrinsics turned_upright(const Intrinsics& stored, int orientation, cv::Size size);

}  // namespace whiteout
