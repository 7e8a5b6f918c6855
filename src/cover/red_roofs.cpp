#include "cover/red_roofs.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <vector>

namespace whiteout {
namespace {

enum Hue : std::uint8_t { kOtherHue, kTileRed, kPaintRed };

Hue hue_of(const cv::Vec3f& c, const cv::Vec3f& tint) {
  const float red = c[2] / tint[2];
  if (red <= 1.16F * c[1] + 2 || c[2] <= 1.12F * c[0] + 2) return kOtherHue;
  return red < 2.2F * c[1] ? kTileRed : kPaintRed;
}

// Between its letters, a red sign is as pale as tiles.
cv::Mat1b find_tile_red(const cv::Mat3b& calm, const cv::Vec3f& tint) {
  cv::Mat1b hues(calm.size());
  std::transform(calm[0], calm[0] + calm.total(), hues[0],
                 [&](const cv::Vec3b& c) { return hue_of(c, tint); });
  cv::Mat1b red;
  cv::morphologyEx(hues == kTileRed, red, cv::MORPH_CLOSE, reach(1, 1));
  cv::Mat1b paint;
  cv::blur(hues == kPaintRed, paint, {9, 5});
  cv::morphologyEx(red & (paint < 40), red, cv::MORPH_OPEN, reach(1, 1));
  return red;
}

bool may_be_trees(const cv::Vec3b& c) { return c[1] < 40 || (c[1] > c[0] && c[1] >= c[2] && c[1] < 120); }

// A connected piece of red. All but `tallest_m` and `colour` count cells; `tops` are those that start a
// column.
struct RedPatch {
  int cells = 0;
  int tops = 0;
  int on_skyline = 0;
  int under_trees = 0;
  int low = 0;
  int rough = 0;
  int fading = 0;
  float tallest_m = 0;
  cv::Vec3f colour;  // summed

  // Brick goes down to the street or has no eaves. Autumn leaves are rough, and seldom as red as tiles.
  [[nodiscard]] bool is_roof() const {
    if (tops < 6 || 20 * low >= cells || tallest_m >= 9 || 2 * fading >= tops) return false;
    if (4 * on_skyline > tops && 5 * rough < cells) return true;
    if (colour[2] < 1.36F * colour[1] || colour[1] < 40 * static_cast<float>(cells) || tops < 20)
      return false;
    return (3 * on_skyline > 2 * tops && 3 * rough < cells) ||
           (2 * (on_skyline + under_trees) > tops && 10 * rough < cells && 3 * cells < 2 * tops * tops);
  }
};

}  // namespace

cv::Mat1b find_red_roofs(const Survey& land) {
  const int rows = land.rows_above_horizon();
  cv::Mat3b calm;
  cv::medianBlur(land.grid.colour.rowRange(0, rows), calm, 3);
  const cv::Mat1b red = find_tile_red(calm, land.tint);
  cv::Mat1i index;
  std::vector<RedPatch> patches(cv::connectedComponents(red, index, 4));
  for (int x = 0; x < red.cols; ++x) {
    for (int y = 0, top = 0; y < rows; ++y) {
      if (red(y, x) == 0) continue;
      RedPatch& patch = patches[index(y, x)];
      ++patch.cells;
      patch.colour += calm(y, x);
      if (y == 0 || red(y - 1, x) == 0) {
        top = y;
        ++patch.tops;
        const cv::Point above(x, std::max(0, y - 4));
        patch.on_skyline += land.inverse_depth(above) == 0 ? 1 : 0;
        patch.under_trees += y >= 4 && may_be_trees(calm(above)) ? 1 : 0;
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
  std::vector<uchar> is_roof(patches.size());
  std::ranges::transform(patches, is_roof.begin(),
                         [](const RedPatch& patch) { return patch.is_roof() ? 255 : 0; });
  cv::Mat1b roofs(red.size());
  std::transform(index[0], index[0] + index.total(), roofs[0], [&](int i) { return is_roof[i]; });
  cv::morphologyEx(roofs, roofs, cv::MORPH_OPEN, reach(3, 0));  // not the chimneys
  return roofs;
}

}  // namespace whiteout
