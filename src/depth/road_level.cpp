// Each column is followed from the bottom up, with a level that can leave the plane only slowly. A wheel or a
// leg rises too fast for it.
#include "depth/road_level.h"

#include <vector>

#include "core/wide_loops.h"

namespace whiteout {
namespace {

// All in inverse depth. `levels` is the road's over its plane, and `leeways` how far each may move next.
WHITEOUT_WIDE_LOOPS void follow_row(int width, const float* values, const float* known, Plane row,
                                    float* __restrict levels, float* __restrict leeways,
                                    uchar* __restrict is_road) {
  const float per_row = 0.25F * row.per_y;
  for (int x = 0; x < width; ++x) {
    const float road = row.offset + row.per_x * static_cast<float>(x);
    const float over = values[x] - road;
    // A kerb's height near by, and far away also a gentle rise or dip.
    const float most = 0.07F * road + wide::lesser(0.012F, road);
    const bool is_near_plane = (known[x] > 0) & (std::abs(over) < most);
    const float leeway = wide::lesser(leeways[x] + per_row, 4 * per_row);
    levels[x] += is_near_plane ? wide::within(-leeway, leeway, over - levels[x]) : 0;
    leeways[x] = known[x] > 0 ? 0 : leeway;
    const float noise = 0.004F + 0.02F * road;
    is_road[x] = (is_near_plane & (over < levels[x] + noise)) ? 255 : 0;
  }
}

}  // namespace

cv::Mat1b find_road(const Cue& cue, const Plane& ground, const cv::Mat1b& things) {
  cv::Mat1b is_road(things.size(), 0);
  std::vector<float> levels(things.cols, 0);
  std::vector<float> leeways(things.cols, 0);
  for (int y = things.rows - 1; y >= 0 && std::max(ground.at(0, y), ground.at(things.cols, y)) > 0; --y) {
    follow_row(things.cols, cue.inverse_depth[y], cue.confidence[y],
               {ground.per_x, ground.per_y, ground.at(0, y)}, levels.data(), leeways.data(), is_road[y]);
  }
  return is_road & (things == 0);
}

}  // namespace whiteout
