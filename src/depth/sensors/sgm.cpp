#include "depth/sensors/sgm.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <opencv2/core.hpp>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "depth/sensors/sgm.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace whiteout::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr int kPad = 64;  // the widest vector
using Tag = hn::CappedTag<std::uint8_t, kPad>;
using Bytes = hn::Vec<Tag>;

HWY_INLINE Bytes all(int value) { return hn::Set(Tag(), static_cast<std::uint8_t>(value)); }
HWY_INLINE Bytes load(const uchar* from) { return hn::LoadU(Tag(), from); }
HWY_INLINE void store(Bytes value, uchar* to) { hn::StoreU(value, Tag(), to); }
HWY_INLINE Bytes gap(Bytes a, Bytes b) { return hn::SaturatedSub(a, b) | hn::SaturatedSub(b, a); }
HWY_INLINE int lanes() { return static_cast<int>(hn::Lanes(Tag())); }

// Rows that may be read and written `margin` bytes past either end.
class Rows {
 public:
  Rows(int count, int width, int margin, int fill)
      : margin_(margin), bytes_(count, width + 2 * margin, static_cast<uchar>(fill)) {}
  uchar* operator[](int row) { return bytes_[row] + margin_; }

 private:
  int margin_;
  cv::Mat1b bytes_;
};

// An image, and for 16 neighbours of each pixel whether it is brighter, darker or neither: without the
// third state, noise would be matched.
class Census {
 public:
  static constexpr int kPlanes = 4;

  Census(const cv::Mat1b& image, int width, int margin)
      : margin_(margin), planes_(image.rows * kPlanes, width, margin, 0) {
    static constexpr std::array<std::array<int, 2>, 16> kNeighbours{{{-1, -1},
                                                                     {1, -1},
                                                                     {-1, 1},
                                                                     {1, 1},
                                                                     {-1, 0},
                                                                     {1, 0},
                                                                     {0, -1},
                                                                     {0, 1},
                                                                     {-2, 0},
                                                                     {2, 0},
                                                                     {-2, -1},
                                                                     {2, 1},
                                                                     {-1, 2},
                                                                     {1, -2},
                                                                     {-2, 2},
                                                                     {2, -2}}};
    cv::copyMakeBorder(image, padded_, 2, 2, margin, margin + width - image.cols, cv::BORDER_REPLICATE);
    for (int y = 0; y < image.rows; ++y) {
      for (int x = 0; x < width; x += lanes()) {
        const Bytes above = hn::SaturatedAdd(load(grey(y) + x), all(1));
        const Bytes below = hn::SaturatedSub(load(grey(y) + x), all(1));
        for (int plane = 0; plane < kPlanes; ++plane) {
          Bytes bits = all(0);
          for (int i = 0; i < 4; ++i) {
            const auto [dx, dy] = kNeighbours[4 * plane + i];
            const Bytes other = load(grey(y + dy) + x + dx);
            bits = bits | hn::IfThenElseZero(other > above, all(1 << i)) |
                   hn::IfThenElseZero(other < below, all(16 << i));
          }
          store(bits, bits_of(y, plane) + x);
        }
      }
    }
  }

  const uchar* grey(int y) { return padded_[y + 2] + margin_; }
  uchar* bits_of(int y, int plane) { return planes_[y * kPlanes + plane]; }

 private:
  int margin_;
  cv::Mat1b padded_;
  Rows planes_;
};

// Costs and penalties, in census bits. The highest cost and penalty of three paths must sum to a byte.
constexpr int kHighestCost = 25;
constexpr int kUnseenCost = 9;  // beyond the other image's edge nothing speaks for or against
constexpr int kSlantPenalty = 5;
constexpr int kJumpPenalty = 60;
constexpr int kJumpPenaltyAtEdge = 24;
static_assert(3 * (kHighestCost + kJumpPenalty) <= 255);

// One direction of aggregation: each pixel follows the one `dx` to its side in the row before.
struct Path {
  int dx;
  std::array<Rows, 2> costs;  // of the row before and this one: a guard, each disparity, a guard, their least

  Path(int side, int range, int width)
      : dx(side), costs{Rows(range + 3, width, kPad, 0), Rows(range + 3, width, kPad, 0)} {
    for (Rows& rows : costs) {
      for (const int guard : {0, range + 1}) std::memset(rows[guard] - kPad, 255, width + 2 * kPad);
    }
  }
};

class Matcher {
 public:
  Matcher(const cv::Mat1b& left, const cv::Mat1b& right, int range)
      : size_(left.size()),
        width_((left.cols + kPad - 1) / kPad * kPad),
        range_(range),
        left_(left, width_, kPad),
        right_(right, width_, 256 + kPad),
        downward_(size_.height, range * width_),
        sums_(range, width_, 256 + kPad, 255) {}

  Matches run() {
    Matches matches{cv::Mat1f(size_), cv::Mat1b(size_)};
    for (const int dy : {1, -1}) {
      // Slanted paths stand in for horizontal ones, which could not run across a vector.
      std::array paths{Path(-3, range_, width_), Path(0, range_, width_), Path(3, range_, width_)};
      for (int step = 0; step < size_.height; ++step) {
        const int y = dy > 0 ? step : size_.height - 1 - step;
        for (int x = 0; x < width_; x += lanes()) aggregate(x, y, dy, paths);
        for (Path& path : paths) std::swap(path.costs[0], path.costs[1]);
        if (dy < 0) choose(matches.disparity[y], matches.margin[y]);
      }
    }
    return matches;
  }

 private:
  void pixel_costs(int x, int y, uchar* costs) {
    const Bytes grey = load(left_.grey(y) + x);
    const std::array<const uchar*, 4> own{left_.bits_of(y, 0) + x, left_.bits_of(y, 1) + x,
                                          left_.bits_of(y, 2) + x, left_.bits_of(y, 3) + x};
    const std::array<const uchar*, 4> other{right_.bits_of(y, 0) + x, right_.bits_of(y, 1) + x,
                                            right_.bits_of(y, 2) + x, right_.bits_of(y, 3) + x};
    const uchar* other_grey = right_.grey(y) + x;
    const Bytes column = hn::SaturatedAdd(hn::Iota(Tag(), 0), all(std::min(x, 255)));
    for (int d = 0; d < range_; ++d) {
      Bytes cost = hn::Min(hn::ShiftRight<2>(gap(grey, load(other_grey - d))), all(6));
      for (int plane = 0; plane < Census::kPlanes; ++plane)
        cost = cost + hn::PopulationCount(load(own[plane]) ^ load(other[plane] - d));
      store(hn::IfThenElse(column < all(d), all(kUnseenCost), hn::Min(cost, all(kHighestCost))),
            costs + std::ptrdiff_t{d} * kPad);
    }
  }

  void aggregate(int x, int y, int dy, std::array<Path, 3>& paths) {
    alignas(kPad) std::array<uchar, std::size_t{256} * kPad> costs;
    alignas(kPad) std::array<uchar, std::size_t{256} * kPad> total;
    pixel_costs(x, y, costs.data());
    const Bytes slant = all(kSlantPenalty);
    for (Path& path : paths) {
      Rows& before = path.costs[0];
      const Bytes contrast = gap(load(left_.grey(y) + x), load(left_.grey(y - dy) + x + path.dx));
      const Bytes relief = hn::SaturatedSub(contrast, all(4));
      const Bytes jump = hn::Max(hn::SaturatedSub(all(kJumpPenalty), hn::SaturatedAdd(relief, relief)),
                                 all(kJumpPenaltyAtEdge));
      const std::ptrdiff_t stride = before[1] - before[0];
      const uchar* from = before[1] + x + path.dx;
      uchar* to = path.costs[1][1] + x;
      const Bytes least_before = load(before[range_ + 2] + x + path.dx);
      const bool is_first = &path == paths.data();
      Bytes least = all(255);
      Bytes lower = all(255);
      Bytes same = load(from);
      for (std::ptrdiff_t d = 0; d < range_; ++d) {
        const Bytes higher = load(from + (d + 1) * stride);
        const Bytes best = hn::Min(same, hn::SaturatedAdd(hn::Min(lower, higher), slant));
        const Bytes cost = load(&costs[d * kPad]) + hn::Min(best - least_before, jump);
        store(cost, to + d * stride);
        store(is_first ? cost : cost + load(&total[d * kPad]), &total[d * kPad]);
        least = hn::Min(least, cost);
        lower = same;
        same = higher;
      }
      store(least, path.costs[1][range_ + 2] + x);
    }
    uchar* down = downward_[y] + std::ptrdiff_t{x} * range_;
    for (int d = 0; d < range_; ++d, down += lanes()) {
      const Bytes sum = load(&total[std::size_t{kPad} * d]);
      if (dy > 0) {
        store(sum, down);
      } else {
        store(hn::AverageRound(sum, load(down)), sums_[d] + x);
      }
    }
  }

  // Each pixel's cheapest disparity, for the left view or the right.
  void winners(bool of_right, uchar* disparity, uchar* cost) {
    for (int x = 0; x < width_; x += lanes()) {
      Bytes least = all(255);
      Bytes winner = all(0);
      for (int d = 0; d < range_; ++d) {
        const Bytes sum = load(sums_[d] + x + (of_right ? d : 0));
        winner = hn::IfThenElse(sum < least, all(d), winner);
        least = hn::Min(least, sum);
      }
      store(winner, disparity + x);
      store(least, cost + x);
    }
  }

  void choose(float* disparity, uchar* margin) {
    for (int d = 0; d < range_; ++d) std::memset(sums_[d] + size_.width, 255, width_ - size_.width);
    Rows row(4, width_, 0, 0);
    winners(true, row[0], row[1]);
    winners(false, row[2], row[1]);
    for (int x = 0; x < width_; x += lanes()) {
      const Bytes winner = load(row[2] + x);
      Bytes rival = all(255);
      for (int d = 0; d < range_; ++d)
        rival = hn::IfThenElse(gap(winner, all(d)) > all(1), hn::Min(rival, load(sums_[d] + x)), rival);
      store(rival - load(row[1] + x), row[3] + x);
    }
    std::copy_n(row[3], size_.width, margin);
    for (int x = 0; x < size_.width; ++x) {
      const int d = row[2][x];
      const bool agree = x - d >= 2 && std::abs(row[0][x - d] - d) <= 1;
      disparity[x] = agree ? static_cast<float>(d) : -1;
      if (!agree || d == 0 || d + 1 == range_) continue;
      // The tip of a V through the three costs.
      const int lower = sums_[d - 1][x];
      const int higher = sums_[d + 1][x];
      disparity[x] += static_cast<float>(lower - higher) /
                      static_cast<float>(2 * std::max(1, std::max(lower, higher) - row[1][x]));
    }
  }

  cv::Size size_;
  int width_;  // in whole vectors
  int range_;
  Census left_;
  Census right_;
  cv::Mat1b downward_;  // the sums of the first pass
  Rows sums_;           // of both passes, for one row
};

}  // namespace

Matches match_semi_globally(const cv::Mat1b& left, const cv::Mat1b& right, int range) {
  return Matcher(left, right, range).run();
}

}  // namespace whiteout::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace whiteout {

HWY_EXPORT(match_semi_globally);

Matches match_semi_globally(const cv::Mat1b& left, const cv::Mat1b& right, int range) {
  return HWY_DYNAMIC_DISPATCH(match_semi_globally)(left, right, range);
}

}  // namespace whiteout
#endif
