// Every size and place is tried on a small copy of the image, and the best is settled on a large one.
#include "depth/oval_search.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <optional>

#include "depth/grid.h"

namespace whiteout {
namespace {

constexpr float kLeastRadiusM = 0.2F;
constexpr float kMostRadiusM = 0.4F;
constexpr float kCoarsePixelsPerM = 30;
constexpr float kFinePixelsPerM = 150;  // the time to settle grows with its fourth power
constexpr int kBlurPixels = 4;          // within this, an edge is found again in its own blur

struct Oval {
  cv::Point middle;
  cv::Size half;
  float fit = 0;
};

class OvalMap {
 public:
  // `cut` is -1 or 1 where the image's border may hide that half of the oval, and else 0.
  OvalMap(const cv::Mat3b& colour, int cut)
      : directions_(edge_directions(colour, {{}, colour.size()})), cut_(cut) {}

  // Among those whose half sizes are in these ranges.
  [[nodiscard]] Oval best(cv::Rect middles, cv::Range wide, cv::Range tall) const {
    Oval best;
    for (int height = tall.start; height < tall.end; ++height) {
      // Seen from the side it narrows; at the image's ends it is a little stretched.
      for (int width = std::max(wide.start, height / 2); width < std::min(wide.end, height * 5 / 4 + 1);
           ++width)
        best = std::ranges::max(best, best_of_size(middles, {width, height}), {}, &Oval::fit);
    }
    return best;
  }

  // Among those whose half sizes are `more` than this one's, and whose middle is within `slack`.
  [[nodiscard]] Oval best_near(const Oval& oval, cv::Range more, int slack) const {
    return best({oval.middle - cv::Point(slack, slack), cv::Size(2 * slack + 1, 2 * slack + 1)},
                more + oval.half.width, more + oval.half.height);
  }

  // A box has an oval's edges on four sides, but not between them.
  [[nodiscard]] bool is_rounded(const Oval& oval) const {
    std::vector<float> fits;
    for (const Probe& probe : probes_of(oval.half)) {
      if (std::abs(probe.direction[1]) > 0.8F)
        fits.push_back((&directions_(oval.middle))[probe.offset].dot(probe.direction));
    }
    return cv::mean(fits)[0] > 0.45;
  }

 private:
  [[nodiscard]] std::vector<Probe> probes_of(cv::Size half) const {
    Corners corners = oval_corners({}, half, 24);
    if (cut_ != 0) {
      for (cv::Point2f& corner : corners) corner.x = static_cast<float>(-cut_) * std::abs(corner.x);
    }
    return probes_round(corners, 1, directions_.cols);
  }

  [[nodiscard]] Oval best_of_size(cv::Rect middles, cv::Size half) const {
    const std::vector<Probe> probes = probes_of(half);
    middles &= cv::Rect(cv::Point(cut_ < 0 ? 0 : half.width, half.height),
                        directions_.size() - cv::Size((cut_ == 0 ? 2 : 1) * half.width, 2 * half.height));
    Oval best;
    for (int y = middles.y; y < middles.br().y; ++y) {
      for (int x = middles.x; x < middles.br().x; ++x) {
        if (const float fit = fit_at(&directions_(y, x), probes); fit > best.fit) best = {{x, y}, half, fit};
      }
    }
    return best;
  }

  cv::Mat2f directions_;
  int cut_;
};

cv::Mat3b scaled(const cv::Mat3b& colour, double scale) {
  cv::Mat3b copy;
  cv::resize(colour, copy, {}, scale, scale, cv::INTER_AREA);
  return copy;
}

cv::Point2d scaled(cv::Point2d pixel, double scale) {
  return (pixel + cv::Point2d(0.5, 0.5)) * scale - cv::Point2d(0.5, 0.5);
}

// In the pixels of a copy of `coarse` that is `zoom` times as large.
Oval search_coarsely(const cv::Mat3b& coarse, cv::Rect middles, int cut, double zoom) {
  const cv::Range radii(cvRound(kLeastRadiusM * kCoarsePixelsPerM),
                        cvRound(kMostRadiusM * kCoarsePixelsPerM) + 1);
  const Oval oval = OvalMap(coarse, cut).best(middles, {1, radii.end + 1}, radii);
  return {scaled(oval.middle, zoom), cv::Size2d(oval.half) * zoom, oval.fit};
}

std::optional<Oval> settle_oval(const OvalMap& map, const Oval& rough, float pixels_per_m) {
  const int slack = cvCeil(0.7F * pixels_per_m / kCoarsePixelsPerM);
  const Oval face = map.best_near(rough, {-slack, slack + 1}, slack);
  if (face.fit < 0.45F || !map.is_rounded(face)) return std::nullopt;
  // A sign's rim, or the hoop that holds it, is fainter than its face.
  const Oval rim = map.best_near(face, {kBlurPixels, cvCeil(0.085F * pixels_per_m) + 1}, slack);
  return rim.fit > 0.3F ? rim : face;
}

}  // namespace

Corners find_oval(const cv::Mat3b& image, cv::Rect middles, float pixels_per_m) {
  const cv::Rect room = widen_box(middles, cvRound(kMostRadiusM * pixels_per_m), image.size());
  if (static_cast<float>(std::min(room.width, room.height)) < kLeastRadiusM * pixels_per_m) return {};
  const cv::Mat3b colour = lift_shadows(image(room));
  const bool is_narrow = static_cast<float>(middles.width) < kMostRadiusM * pixels_per_m;
  const int cut = !is_narrow ? 0 : middles.x == 0 ? -1 : middles.br().x >= image.cols - 1 ? 1 : 0;
  const double coarse = kCoarsePixelsPerM / pixels_per_m;
  const float fine = std::min(1.0F, kFinePixelsPerM / pixels_per_m);
  const cv::Rect2d in_room = middles - room.tl();
  const Oval rough = search_coarsely(
      scaled(colour, coarse), cv::Rect2d(in_room.tl() * coarse, in_room.size() * coarse), cut, fine / coarse);
  if (rough.fit < (cut == 0 ? 0.55F : 0.7F)) return {};
  const std::optional<Oval> oval =
      settle_oval(OvalMap(scaled(colour, fine), cut), rough, fine * pixels_per_m);
  if (!oval) return {};
  return oval_corners(cv::Point2d(room.tl()) + scaled(oval->middle, 1 / fine), cv::Size2f(oval->half) / fine,
                      48);
}

}  // namespace whiteout
