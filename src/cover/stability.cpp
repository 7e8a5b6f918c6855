#include "cover/stability.h"

#include <algorithm>
#include <array>
#include <deque>
#include <numbers>
#include <opencv2/imgproc.hpp>
#include <utility>

namespace whiteout {
namespace {

struct Place {
  int layer;
  cv::Point cell;
};

class Settling {
 public:
  Settling(const HeightLayers& scene, float repose_slope, LayerMaps& depth_m)
      : scene_(scene), step_m_(repose_slope * scene.cell_m), depth_m_(depth_m), inside_({}, scene.size()) {
    for (std::size_t k = 0; k < depth_m.size(); ++k) is_waiting_.emplace_back(scene.size(), 0);
  }

  void run() {
    for (int k = 0; k < std::ssize(depth_m_); ++k) {
      // Most of the ground is at rest from the start.
      cv::Mat1f above = depth_m_[k].clone();
      if (k == 0) {
        const cv::Mat1f surface = scene_.layers[0].top_m + depth_m_[0];
        cv::erode(surface, above, cv::Mat());
        above = surface - above - step_m_;
      }
      for (int y = 0; y < inside_.height; ++y) {
        for (int x = 0; x < inside_.width; ++x) {
          if (above(y, x) > 0) wake({k, {x, y}});
        }
      }
    }
    for (; !waiting_.empty(); waiting_.pop_front()) {
      const Place place = waiting_.front();
      is_waiting_[place.layer](place.cell) = 0;
      slide(place);
    }
  }

 private:
  static constexpr float kCliff = 1.5F;  // times the slope of repose
  static inline const std::array<cv::Point, 8> kSides{
      {{1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, 1}, {-1, -1}, {1, -1}, {-1, 1}}};

  [[nodiscard]] float top(Place place) const { return scene_.layers[place.layer].top_m(place.cell); }
  [[nodiscard]] float& depth(Place place) const { return depth_m_[place.layer](place.cell); }

  [[nodiscard]] float step_between(Place a, Place b) const {
    return a.cell.x != b.cell.x && a.cell.y != b.cell.y ? std::numbers::sqrt2_v<float> * step_m_ : step_m_;
  }
  [[nodiscard]] bool is_edge(Place from, Place to) const {
    return to.layer != from.layer || top(to) < top(from) - kCliff * step_between(from, to);
  }

  void wake(Place place) {
    if (depth(place) > 0 && std::exchange(is_waiting_[place.layer](place.cell), 1) == 0)
      waiting_.push_back(place);
  }

  // The highest surface in that column whose underside is below `height_m`. If it reaches above, it is a
  // wall.
  [[nodiscard]] Place landing(cv::Point cell, float height_m) const {
    Place best{0, cell};
    for (int k = 1; k < std::ssize(depth_m_); ++k) {
      if (top({k, cell}) > top(best) && scene_.layers[k].bottom_m(cell) < height_m) best.layer = k;
    }
    return best;
  }

  // Moves snow to the neighbour towards which it is steepest, until just under the angle of repose.
  void slide(Place from) {
    const float surface = top(from) + depth(from);
    Place best = from;
    float most = kSettledWithinM;
    for (const cv::Point side : kSides) {
      const cv::Point cell = from.cell + side;
      if (!inside_.contains(cell)) continue;
      const Place to = landing(cell, surface);

      // Over an edge, the snow that stays leans on the edge, and not on what lies far below.
      const float excess = surface -
                           std::max(top(to) + depth(to), is_edge(from, to) ? top(from) : kNoSurface) -
                           step_between(from, to);
      if (excess > most) std::tie(best, most) = std::pair(to, excess);
    }
    if (best.cell == from.cell) return;
    const float even = (most + kSettledWithinM) / 2;
    const float room = top(from) - top(best) - depth(best);  // what falls that far does not hold the rest up
    const float moved = std::min(depth(from), is_edge(from, best) ? std::clamp(room, even, 2 * even) : even);
    depth(from) -= moved;
    depth(best) += moved;
    wake(from);
    wake(best);
    const float least_m = top(from) + depth(from) + step_m_;
    for (const cv::Point side : kSides) {
      for (int k = 0; k < std::ssize(depth_m_) && inside_.contains(from.cell + side); ++k) {
        if (const Place other{k, from.cell + side}; top(other) + depth(other) > least_m) wake(other);
      }
    }
  }

  const HeightLayers& scene_;
  float step_m_;
  LayerMaps& depth_m_;
  cv::Rect inside_;
  std::vector<cv::Mat1b> is_waiting_;
  std::deque<Place> waiting_;
};

}  // namespace

void settle(const HeightLayers& scene, float repose_slope, LayerMaps& depth_m) {
  Settling(scene, repose_slope, depth_m).run();
}

}  // namespace whiteout
