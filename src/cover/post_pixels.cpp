#include "cover/post_pixels.h"

#include <algorithm>

#include "core/ramp.h"

namespace whiteout {

void for_post_runs(const Survey& land, const std::function<void(int row, cv::Range run)>& take) {
  const cv::Mat1b& things = land.things;
  for (int y = 0; y < things.rows; ++y) {
    const uchar* const row = things[y];
    const uchar* const end = row + things.cols;
    for (const uchar* from = std::find(row, end, kPost); from != end;) {
      const uchar* const to = std::find_if(from, end, [](uchar thing) { return thing != kPost; });
      const cv::Range run(static_cast<int>(from - row), static_cast<int>(to - row));
      if (from != row && to != end && land.rise_m(y, (run.start + run.end) / 2) > 0.05F) take(y, run);
      from = std::find(to, end, kPost);
    }
  }
}

// Their outlines are in the depth, which blends from a post's to its background's.
void cut_out_posts(const Scene& scene, const Survey& land, cv::Mat1b& share) {
  const cv::Point step = land.grid.step;
  for_post_runs(land, [&](int row, cv::Range run) {
    const cv::Range own(run.start * step.x, run.end * step.x);
    const int middle = (own.start + own.end) / 2;
    for (int y = row * step.y; y < (row + 1) * step.y; ++y) {
      const float* const depth_m = scene.depth_m[y];
      const float post_m = *std::min_element(depth_m + own.start, depth_m + own.end);
      for (int x = own.start - step.x; x < own.end + step.x; ++x) {
        const float behind_m =
            std::min(depth_m[x < middle ? own.start - step.x : own.end + step.x - 1], 9 * post_m);
        const int inside = std::min(x - own.start, own.end - 1 - x);
        // At its foot, depth does not tell the post from the ground.
        if (inside < step.x && behind_m > 1.04F * post_m) {
          share(y, x) = std::min(share(y, x), as_level(ramp(blend_of(post_m, behind_m, 0.4F),
                                                            blend_of(post_m, behind_m, 0.9F), depth_m[x])));
        } else if (inside >= 0) {
          share(y, x) = 0;
        }
      }
    }
  });
}

}  // namespace whiteout
