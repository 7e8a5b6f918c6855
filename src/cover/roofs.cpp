#include "cover/roofs.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <vector>

namespace whiteout {
namespace {

bool is_tile_red(const cv::Vec3f& c, const cv::Vec3f& tint) {
  const float red = c[2] / tint[2];
  return red > 1.16F * c[1] + 2 && c[2] > 1.12F * c[0] + 2 && red < 2.2F * c[1];  // paint is redder
}

}  // namespace

// A patch of red that starts at the skyline, and ends well above the street.
void add_roofs(const Survey& land, cv::Mat1b& share) {
  const int rows = std::clamp(cvRound(land.grid.camera.cy), 1, share.rows);
  cv::Mat3b calm;
  cv::medianBlur(land.grid.colour.rowRange(0, rows), calm, 3);
  cv::Mat1b red(calm.size());
  std::transform(calm[0], calm[0] + calm.total(), red[0],
                 [&](const cv::Vec3b& c) { return is_tile_red(c, land.tint) ? 255 : 0; });
  cv::morphologyEx(red, red, cv::MORPH_CLOSE, reach(1, 1));
  cv::morphologyEx(red, red, cv::MORPH_OPEN, reach(1, 1));
  struct Patch {
    int cells = 0;
    int tops = 0;
    int on_skyline = 0;
    int low = 0;
    float tallest_m = 0;
    int rough = 0;
    int fading = 0;
  };
  cv::Mat1i index;
  std::vector<Patch> patches(cv::connectedComponents(red, index, 4));
  for (int x = 0; x < red.cols; ++x) {
    for (int y = 0, top = 0; y < rows; ++y) {
      if (red(y, x) == 0) continue;
      Patch& patch = patches[index(y, x)];
      ++patch.cells;
      if (y == 0 || red(y - 1, x) == 0) {
        top = y;
        ++patch.tops;
        patch.on_skyline += land.inverse_depth(std::max(0, y - 4), x) == 0 ? 1 : 0;
      }
      if (y + 3 < rows && red(y + 1, x) == 0)
        patch.fading += colour_distance(calm(y, x), calm(y + 3, x)) < 40 ? 1 : 0;
      patch.low += land.points_m(y, x)[2] < 2.2F ? 1 : 0;
      patch.rough += x > 0 && red(y, x - 1) != 0 && colour_distance(calm(y, x), calm(y, x - 1)) > 50 ? 1 : 0;
      if (const float inverse = land.inverse_depth(y, x); inverse > 0)
        patch.tallest_m =
            std::max(patch.tallest_m, static_cast<float>((y - top) / land.grid.camera.fy / inverse));
    }
  }
  // Brick goes down to the street or has no eaves, and autumn leaves are rough.
  const auto is_roof = [](const Patch& p) {
    return p.tops >= 6 && 4 * p.on_skyline > p.tops && 20 * p.low < p.cells && p.tallest_m < 9 &&
           5 * p.rough < p.cells && 2 * p.fading < p.tops;
  };
  for (int y = 0; y < rows; ++y) {
    for (int x = 0; x < red.cols; ++x)
      share(y, x) = red(y, x) != 0 && is_roof(patches[index(y, x)]) ? 255 : share(y, x);
  }
}

}  // namespace whiteout
