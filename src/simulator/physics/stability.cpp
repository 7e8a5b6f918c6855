#include "simulator/physics/stability.h"

#include <algorithm>
#include <array>
#include <numbers>
#include <opencv2/imgproc.hpp>
#include <utility>

namespace whiteout {
namespace {

// Works on a copy in which a column's layers lie together, inside a wall that nothing passes.
class Settling {
 public:
  Settling(const HeightLayers& scene, float repose_slope, float within_m, const LayerMaps& depth_m,
           const cv::Mat1b& where)
      : size_(scene.size()),
        layers_(static_cast<int>(depth_m.size())),
        step_m_(repose_slope * scene.cell_m),
        within_m_(within_m),
        places_(std::size_t{1} * layers_ * (size_.width + 2) * (size_.height + 2)) {
    const int row = layers_ * (size_.width + 2);
    const float far_m = std::numbers::sqrt2_v<float> * step_m_;
    sides_ = {{{layers_, step_m_},
               {-layers_, step_m_},
               {row, step_m_},
               {-row, step_m_},
               {row + layers_, far_m},
               {-row - layers_, far_m},
               {layers_ - row, far_m},
               {row - layers_, far_m}}};
    for (int k = 0; k < layers_; ++k) take_layer(scene.layers[k], k, depth_m[k], where);
  }

  void run(LayerMaps& depth_m) {
    for (std::vector<int> round; !waiting_.empty(); round.clear()) {
      std::swap(round, waiting_);
      for (const int place : round) {
        places_[place].is_waiting = false;
        slide(place);
      }
    }
    for (int k = 0; k < layers_; ++k) {
      for (int y = 0; y < size_.height; ++y) {
        float* const out = depth_m[k][y];
        for (int x = 0, at = column_at(0, y) + k; x < size_.width; ++x, at += layers_)
          out[x] = places_[at].depth_m;
      }
    }
  }

 private:
  static constexpr float kCliff = 1.5F;  // times the slope of repose

  struct Place {
    float top_m = -kNoSurface;
    float bottom_m = -kNoSurface;
    float depth_m = 0;
    std::uint16_t layer = 0;
    bool is_waiting = false;

    [[nodiscard]] float surface_m() const { return top_m + depth_m; }
  };
  struct Side {
    int offset;
    float step_m;
  };

  [[nodiscard]] int column_at(int x, int y) const { return layers_ * ((y + 1) * (size_.width + 2) + x + 1); }

  void take_layer(const HeightLayer& layer, int k, const cv::Mat1f& depth_m, const cv::Mat1b& where) {
    // Most of the ground is at rest from the start.
    cv::Mat1f lowest;
    if (k == 0) cv::erode(cv::Mat(layer.top_m + depth_m), lowest, cv::Mat());
    for (int y = 0; y < size_.height; ++y) {
      const float* const tops = layer.top_m[y];
      const float* const depths = depth_m[y];
      const float* const other = k > 0 ? layer.bottom_m[y] : lowest[y];
      const uchar* const starts = where.empty() ? nullptr : where[y];
      for (int x = 0, at = column_at(0, y) + k; x < size_.width; ++x, at += layers_) {
        places_[at] = {tops[x], k > 0 ? other[x] : kNoSurface, depths[x], static_cast<std::uint16_t>(k)};
        if (starts != nullptr && starts[x] == 0) continue;
        if (k > 0 ? depths[x] > 0 : tops[x] + depths[x] > other[x] + step_m_) wake(at);
      }
    }
  }

  void wake(int place) {
    if (places_[place].depth_m > 0 && !std::exchange(places_[place].is_waiting, true))
      waiting_.push_back(place);
  }

  // The highest surface in that column whose underside is below `height_m`. If it reaches above, it is a
  // wall.
  [[nodiscard]] int landing(int column, float height_m) const {
    int best = column;
    float best_m = places_[column].top_m;
    for (int at = column + 1; at < column + layers_; ++at) {
      const float top_m = places_[at].bottom_m < height_m ? places_[at].top_m : kNoSurface;
      best += (at - best) * static_cast<int>(top_m > best_m);  // a branch here is seldom foreseen
      best_m = std::max(best_m, top_m);
    }
    return best;
  }

  // Moves snow to the neighbour towards which it is steepest, until just under the angle of repose.
  void slide(int place) {
    Place& from = places_[place];
    const int column = place - from.layer;
    const float surface_m = from.surface_m();
    int best = place;
    bool is_over_edge = false;
    float most = within_m_;
    for (const auto [offset, step_m] : sides_) {
      const int other = landing(column + offset, surface_m);
      const Place& to = places_[other];
      // Over an edge, the snow that stays leans on the edge, and not on what lies far below.
      const bool is_edge = to.layer != from.layer || to.top_m < from.top_m - kCliff * step_m;
      const float excess = surface_m - std::max(to.surface_m(), is_edge ? from.top_m : kNoSurface) - step_m;
      if (excess > most) std::tie(best, is_over_edge, most) = std::tuple(other, is_edge, excess);
    }
    if (best == place) return;
    const float even = (most + within_m_) / 2;
    const float room =
        from.top_m - places_[best].surface_m();  // what falls that far does not hold the rest up
    const float moved = std::min(from.depth_m, is_over_edge ? std::clamp(room, even, 2 * even) : even);
    from.depth_m -= moved;
    places_[best].depth_m += moved;
    wake(place);
    wake(best);
    // Snow on a top higher than this never leant on what has gone.
    const float highest_m = std::max(surface_m, from.top_m + kCliff * sides_.back().step_m);
    const float least_m = from.surface_m() + step_m_;
    for (const Side& side : sides_) {
      for (int at = column + side.offset; at < column + side.offset + layers_; ++at) {
        if (std::min(places_[at].surface_m() - least_m, highest_m - places_[at].top_m) >= 0) wake(at);
      }
    }
  }

  cv::Size size_;
  int layers_;
  float step_m_;
  float within_m_;
  std::array<Side, 8> sides_{};
  std::vector<Place> places_;
  std::vector<int> waiting_;
};

}  // namespace

void settle(const HeightLayers& scene, float repose_slope, LayerMaps& depth_m, float within_m,
            const cv::Mat1b& where) {
  Settling(scene, repose_slope, within_m, depth_m, where).run(depth_m);
}

}  // namespace whiteout
