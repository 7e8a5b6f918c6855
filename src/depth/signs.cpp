#include "depth/signs.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "depth/shape_fit.h"

namespace whiteout {
namespace {

constexpr float kLeastHalfM = 0.2F;
constexpr float kMostHalfM = 0.55F;
constexpr float kOffPostM = 0.2F;  // by which the post's end may be missed

// Two units wide, each standing on the origin. A rectangle is left out, as windows would pass for one.
std::vector<Corners> sign_shapes() {
  return {oval_corners({0, -1}, {1, 1}, 16),
          {{0, 0}, {1, -1}, {0, -2}, {-1, -1}},
          {{-1, 0}, {1, 0}, {0, -1.73F}},
          {{0, 0}, {1, -1.73F}, {-1, -1.73F}}};
}

struct Placed {
  const Corners* shape = nullptr;
  cv::Point foot;  // in the map of directions
  int half = 0;
};

// A sign's rim, or the hoop that holds it, is fainter than its face.
Placed with_rim(const cv::Mat2f& directions, const Placed& face, int most_half) {
  const float middle =
      -std::reduce(face.shape->begin(), face.shape->end()).y / static_cast<float>(face.shape->size());
  Placed whole = face;
  for (int half = face.half + 2; half <= std::min(most_half, face.half * 4 / 3); ++half) {
    const cv::Point centred =
        face.foot + cv::Point(0, cvRound(middle * static_cast<float>(half - face.half)));
    if (centred.y + 1 >= directions.rows) break;
    const std::vector<Probe> probes = probes_round(*face.shape, static_cast<float>(half), directions.cols);
    float best_fit = 0.45F;
    // Seen at a slant, a hoop is a little off the face's middle.
    for (const cv::Point off : {cv::Point(0, 0), {-1, 0}, {1, 0}, {0, 1}}) {
      const float fit = fit_at(&directions(centred + off), probes);
      if (fit <= best_fit) continue;
      best_fit = fit;
      whole = {face.shape, centred + off, half};
    }
  }
  return whole;
}

}  // namespace

std::vector<cv::Point2f> find_sign(const cv::Mat3b& guide, cv::Point2f top, cv::Point2f lowest,
                                   float cells_per_m) {
  constexpr float kLeastHalfCells = 4;
  const float most = std::min(kMostHalfM * cells_per_m, 40.0F);
  const int slack = cvCeil(std::min(kOffPostM * cells_per_m, 12.0F));
  const cv::Point down = lowest - top;
  const cv::Point origin(cvCeil(most) + 3 + std::abs(down.x), cvCeil(2 * most) + slack + 1);
  const cv::Point corner = cv::Point(top) - origin;
  const cv::Rect room(corner, cv::Size(2 * origin.x + 1, origin.y + down.y + slack + 1));
  const cv::Rect seen = room & cv::Rect({}, guide.size());
  if (most < kLeastHalfCells || seen.height < 2 * slack) return {};
  const cv::Mat2f directions = edge_directions(guide, room);

  static const std::vector<Corners> shapes = sign_shapes();
  Placed best;
  float best_score = 0;
  for (int cells = cvCeil(std::max(kLeastHalfCells, kLeastHalfM * cells_per_m)); cells <= cvFloor(most);
       ++cells) {
    const auto half = static_cast<float>(cells);
    const float least_fit = 0.5F + 0.07F * std::max(0.0F, 6 - half);  // leaves match a small shape by chance
    for (const Corners& shape : shapes) {
      const std::vector<Probe> probes = probes_round(shape, half, directions.cols);
      for (int i = 0; i < 5 * (down.y + 2 * slack + 1); ++i) {
        const int y = i / 5 - slack;
        const cv::Point foot =
            origin + cv::Point(i % 5 - 2 + down.x * std::clamp(y, 0, down.y) / (down.y + 1), y);
        const float fit = fit_at(&directions(foot), probes);
        if (fit < least_fit + (y > slack ? 0.15F : 0)) continue;  // and a long post gives more chances
        // A sign's border repeats its shape inside it.
        if (fit * std::sqrt(half) <= best_score) continue;
        best_score = fit * std::sqrt(half);
        best = {&shape, foot, cells};
      }
    }
  }
  if (best.shape == nullptr) return {};
  best = with_rim(directions, best, cvFloor(most));
  Corners corners = *best.shape;
  for (cv::Point2f& point : corners) point = cv::Point2f(corner + best.foot) + best.half * point;
  return corners;
}

}  // namespace whiteout
