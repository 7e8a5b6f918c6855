// Spokes stand on the outline, and Viterbi's algorithm picks one place on each.
#include "depth/snap_outline.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "core/ramp.h"

namespace whiteout {
namespace {

// Against a clear edge, which gains 1.
constexpr float kSensorsSay = 1.8F;
constexpr float kShapesSay = 0.3F;
constexpr float kBendCost = 0.4F;

struct Spoke {
  cv::Point2f root;  // in pixels
  cv::Point2f outward;
};

// Evenly spaced, from the lowest round to it again.
std::vector<Spoke> spokes_round(const cv::Mat1b& shape, const Grid& grid, cv::Point origin, int spacing) {
  std::vector<std::vector<cv::Point>> outlines;
  // What the image's border cuts goes on beyond it.
  const int beyond = 6 * spacing;
  cv::Mat1b padded;
  cv::copyMakeBorder(shape, padded, beyond, beyond, beyond, beyond, cv::BORDER_REPLICATE);
  cv::findContours(padded, outlines, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_NONE,
                   origin - cv::Point(beyond, beyond));
  if (outlines.empty()) return {};
  std::vector<cv::Point>& line = *std::ranges::max_element(outlines, {}, &std::vector<cv::Point>::size);
  std::ranges::rotate(line, std::ranges::max_element(line, {}, &cv::Point::y));
  const auto count = static_cast<int>(line.size());
  const auto mean_round = [&](int i, int side) {
    cv::Point sum;
    for (int k = -side; k <= side; ++k) sum += line[((i + k) % count + count) % count];
    return cv::Point2f(grid.pixel_at(cv::Point2d(sum) / (2 * side + 1)));
  };
  std::vector<Spoke> spokes;
  for (int i = 0; i < count; i += spacing) {
    const cv::Point2f along =
        mean_round(i + 2 * spacing, 2 * spacing) - mean_round(i - 2 * spacing, 2 * spacing);
    const cv::Point2f outward = cv::Point2f(-along.y, along.x) / (cv::norm(along) + 1e-6);
    // The contour runs through the middles of the last cells.
    spokes.push_back({mean_round(i, spacing) + outward * (grid.step.x / 2), outward});
  }
  return spokes;
}

// Each row is a spoke, from `most` pixels inside to as many outside.
cv::Mat1f edges_along(const cv::Mat3b& image, const std::vector<Spoke>& spokes, int most) {
  cv::Mat3b colours(3 * static_cast<int>(spokes.size()), 2 * most + 3);
  for (int i = 0; i < colours.rows; ++i) {
    const auto [root, outward] = spokes[i / 3];
    cv::Point2f at = root + cv::Point2f(outward.y, -outward.x) * (1.5 * (i % 3 - 1)) - outward * (most + 1);
    for (int k = 0; k < colours.cols; ++k, at += outward)
      colours(i, k) =
          image(std::clamp(cvRound(at.y), 0, image.rows - 1), std::clamp(cvRound(at.x), 0, image.cols - 1));
  }
  cv::resize(lift_shadows(colours), colours, {colours.cols, colours.rows / 3}, 0, 0, cv::INTER_AREA);
  cv::Mat1f edges(colours.rows, colours.cols - 2);
  for (int i = 0; i < edges.rows; ++i) {
    for (int k = 0; k < edges.cols; ++k) {
      const auto contrast = static_cast<float>(colour_distance(colours(i, k), colours(i, k + 2)));
      edges(i, k) = contrast / (contrast + 40);
    }
  }
  return edges;
}

std::vector<int> best_places(cv::Mat1f gains, int longest_move, float move_cost) {
  const auto best_before = [&](int i, int k) {
    std::pair best(gains(i - 1, k), k);
    for (int from = std::max(0, k - longest_move); from <= std::min(gains.cols - 1, k + longest_move); ++from)
      best = std::max(best,
                      {gains(i - 1, from) - move_cost * static_cast<float>((from - k) * (from - k)), from});
    return best;
  };
  for (int i = 1; i < gains.rows; ++i) {
    for (int k = 0; k < gains.cols; ++k) gains(i, k) += best_before(i, k).first;
  }
  std::vector<int> places(gains.rows);
  const float* const last = gains[gains.rows - 1];
  places.back() = static_cast<int>(std::max_element(last, last + gains.cols) - last);
  for (int i = gains.rows - 1; i > 0; --i) places[i - 1] = best_before(i, places[i]).second;
  return places;
}

}  // namespace

SnappedOutline snap_outline(const cv::Mat3b& image, const Grid& grid, cv::Rect cells, const cv::Mat1b& shape,
                            const cv::Mat1f& inside, float slack) {
  const int spacing = std::clamp(cvRound(slack / 4), 1, 3);
  const std::vector<Spoke> spokes = spokes_round(shape, grid, cells.tl(), spacing);
  if (spokes.size() < 3) return {};
  const int most = cvCeil(slack * grid.step.x);
  cv::Mat1f gains = edges_along(image, spokes, most);
  cv::Mat1f clarity(gains.size());
  const auto pixel_at = [&](int i, float place) {
    return spokes[i].root + spokes[i].outward * (place - static_cast<float>(most));
  };
  for (int i = 0; i < gains.rows; ++i) {
    // The underside is lost in shadow.
    const bool is_cut = !cv::Point(spokes[i].root).inside({{}, image.size()});
    const float trust = is_cut || spokes[i].outward.y > 0.8F ? 0 : 1;
    float enclosed = 0;
    for (int k = 0; k < gains.cols; ++k) {
      const cv::Point cell = grid.cell_at(pixel_at(i, static_cast<float>(k)));
      if (cells.contains(cell)) enclosed += inside(cell - cells.tl()) / static_cast<float>(most);
      const float off = static_cast<float>(k - most) / static_cast<float>(most);
      clarity(i, k) = trust * gains(i, k) - kShapesSay * off * off * (is_cut ? 0.1F : 1);
      gains(i, k) = clarity(i, k) + trust * kSensorsSay * enclosed;
    }
  }
  cv::Mat1f places;
  cv::Mat(best_places(gains, spacing + 1, kBendCost / static_cast<float>(spacing * spacing)))
      .convertTo(places, CV_32F);
  cv::blur(places, places, {1, 3});
  SnappedOutline outline;
  for (int i = 0; i < places.rows; ++i) {
    outline.corners.push_back(pixel_at(i, places(i)));
    outline.clarity += clarity(i, cvRound(places(i))) / static_cast<float>(places.rows);
  }
  outline.mask = cells_inside(outline.corners, grid, cells);
  return outline;
}

cv::Mat1b cells_inside(const std::vector<cv::Point2f>& outline, const Grid& grid, cv::Rect cells) {
  std::vector<cv::Point> corners;
  corners.reserve(outline.size());
  for (const cv::Point2f& at : outline)
    corners.emplace_back(16 * (grid.cell_at(at) - cv::Point2d(cells.tl())));
  cv::Mat1b mask(cells.size(), 0);
  cv::fillPoly(mask, corners, 255, cv::LINE_8, 4);
  return mask;
}

void sharpen_along(const std::vector<cv::Point2f>& outline, int reach_px, double nearest_m,
                   cv::Mat1f& depth_m) {
  const cv::Rect image({}, depth_m.size());
  std::vector<std::pair<cv::Point, float>> changes;
  for (std::size_t i = 0; i < outline.size(); ++i) {
    const cv::Point2f from = outline[i];
    const cv::Point2f side = outline[(i + 1) % outline.size()] - from;
    const auto length = static_cast<float>(cv::norm(side)) + 1e-6F;
    const cv::Point2f outward = cv::Point2f(-side.y, side.x) / length;
    for (int along = 0, steps = cvCeil(1.5F * length); along < steps; ++along) {
      const cv::Point2f at = from + side * along / steps;
      const cv::Point in = at - outward * (reach_px + 1);
      const cv::Point out = at + outward * (reach_px + 1);
      if (!image.contains(in) || !image.contains(out) || depth_m(out) < 1.15F * depth_m(in)) continue;
      // Where only a sliver shows beside something nearer, that would spread to this outline in streaks.
      const cv::Point deep = at - outward * (2 * reach_px + 1);
      if (std::min(depth_m(in), depth_m(image.contains(deep) ? deep : in)) < 0.85 * nearest_m) continue;
      const float near = 1 / std::sqrt(depth_m(in));
      const float far = 1 / std::sqrt(depth_m(out));
      // In whole steps a slanting outline would skip pixels, and be serrated.
      for (int k = -3 * reach_px / 2; k <= 3 * reach_px / 2; ++k) {
        const cv::Point pixel = at + outward * (k / 1.5);
        const float root = blend_of(near, far, ramp(-1, 1, (cv::Point2f(pixel) - at).dot(outward)));
        changes.emplace_back(pixel, 1 / (root * root));
      }
    }
  }
  for (const auto& [pixel, value] : changes) depth_m(pixel) = value;
}

}  // namespace whiteout
