#pragma once

#include <opencv2/core/mat.hpp>
#include <string>
#include <vector>

#include "io/text/json_file.h"

namespace whiteout {

// Some pixels of an image: those of `area` that are not 0.
struct PixelMask {
  cv::Rect area;
  cv::Mat1b pixels;
};

// The pixels of one object, in either of COCO's forms: polygons, or runs down the image's columns.
class Outline {
 public:
  using Polygon = std::vector<cv::Point2d>;  // the corner of the first pixel is 0, 0

  Outline() = default;
  explicit Outline(std::vector<Polygon> polygons) : polygons_(std::move(polygons)) {}
  Outline(const PixelMask& mask, cv::Size image);

  // From COCO's "segmentation"; null gives an empty one. Throws DataError or Json::exception.
  static Outline from_json(const Json& json);
  [[nodiscard]] Json to_json() const;

  [[nodiscard]] bool empty() const { return polygons_.empty() && runs_.empty(); }
  [[nodiscard]] cv::Rect2d bounds() const;
  [[nodiscard]] double area() const;
  // Throws DataError if the runs are those of an image of another size.
  [[nodiscard]] PixelMask mask(cv::Size image) const;
  [[nodiscard]] Outline resized(cv::Size from, cv::Size to) const;

 private:
  // Calls use(x, first y, end y) for each stretch of a column that the runs cover.
  template <typename Use>
  void for_each_stretch(const Use& use) const;

  std::vector<Polygon> polygons_;
  std::vector<std::uint32_t> runs_;  // of pixels outside and inside, in turn
  cv::Size size_;                    // of the image that the runs go through
};

}  // namespace whiteout
