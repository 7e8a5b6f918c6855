// Maps, through GDAL: GeoTIFF and ESRI ASCII grids. All throw FileError.
#pragma once

#include <opencv2/core/mat.hpp>
#include <optional>
#include <string>

#include "io/files/file.h"

namespace whiteout {

// Square cells, with the first row in the north.
struct GeoFrame {
  cv::Point2d corner;  // the north-west one, in metres east and north
  double cell_m = 1;
  std::string system;  // as well-known text; may be empty

  // Whole numbers are the cells' centres.
  [[nodiscard]] cv::Point2d place_of(cv::Point2d cell) const {
    return corner + cell_m * cv::Point2d(cell.x + 0.5, -cell.y - 0.5);
  }
  [[nodiscard]] cv::Point2d cell_of(cv::Point2d place) const {
    return {(place.x - corner.x) / cell_m - 0.5, (corner.y - place.y) / cell_m - 0.5};
  }
};

struct GeoRaster {
  cv::Mat1f values;  // NaN where there is no data
  GeoFrame frame;
  std::optional<double> latitude_deg;  // of its middle, if the file names its system
  std::string reprojected_to;          // empty if it was not
};

// A map in degrees, feet or Web Mercator is reprojected to its UTM zone, and other cells are made square.
GeoRaster read_geo_raster(const fs::path& file);

// The part of a picture that lies over the map, as BGR of that size, with black where it has none. A picture
// that does not say where it lies is taken to cover the map.
cv::Mat3b read_aerial_image(const fs::path& file, const GeoRaster& map, cv::Size size);

// Float32, with NaN for no data.
void write_geotiff(const fs::path& file, const cv::Mat1f& values, const GeoFrame& frame);

}  // namespace whiteout
