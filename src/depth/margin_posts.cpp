#include "depth/margin_posts.h"

#include <opencv2/core.hpp>
#include <utility>

namespace whiteout {
namespace {

constexpr int kThinnestInMargin = 4;  // cells

// From the top of the margin down to a foot.
struct MarginEdge {
  float x_at_row_0 = 0;
  float lean = 0;
  int foot = 0;
  int score = 0;

  [[nodiscard]] int x_at(int y) const { return cvRound(x_at_row_0 + lean * static_cast<float>(y)); }
};

// `guide` has the frame's border on its left.
cv::Mat1b find_side_steps(const cv::Mat3b& guide) {
  cv::Mat1b is_step(guide.size(), 0);
  for (int y = 0; y < guide.rows; ++y) {
    for (int x = 2; x + 1 < guide.cols; ++x)
      is_step(y, x) = colour_distance(guide(y, x - 2), guide(y, x + 1)) > 30 ? 1 : 0;
  }
  return is_step;
}

// Its foot is where the rows with a step have most outweighed those without.
MarginEdge follow_down(const cv::Mat1b& is_step, MarginEdge edge) {
  int sum = 0;
  for (int y = 0; y < is_step.rows; ++y) {
    const int x = edge.x_at(y);
    if (x < 0 || x >= is_step.cols) break;
    sum += is_step(y, x) != 0 ? 1 : -2;
    if (sum > edge.score) std::tie(edge.score, edge.foot) = std::pair(sum, y);
  }
  return edge;
}

// Whether the line so far inside the edge keeps its colour from top to foot, as no background does.
bool is_one_surface(const cv::Mat3b& guide, const MarginEdge& edge, int inside) {
  int breaks = 0;
  for (int y = 2; y <= edge.foot; ++y) {
    const int x = std::max(0, edge.x_at(y) - inside);
    breaks += colour_distance(guide(y, x), guide(y - 2, x)) > 24 ? 1 : 0;
  }
  return 20 * breaks < edge.foot;
}

// `guide` is the margin alone. The edge must stand too near for the other camera to see it.
MarginEdge find_margin_edge(const cv::Mat3b& guide, const Plane& disparity_of_ground) {
  const cv::Mat1b is_step = find_side_steps(guide);
  MarginEdge best;
  for (int x = kThinnestInMargin; x < guide.cols; ++x) {
    for (int lean = -4; lean <= 4; ++lean) {
      const MarginEdge edge =
          follow_down(is_step, {static_cast<float>(x), 0.008F * static_cast<float>(lean)});
      const bool is_unseen = disparity_of_ground.at(0, edge.foot) > static_cast<float>(edge.x_at(edge.foot));
      if (edge.score > std::max(best.score, edge.foot / 3) && is_unseen &&
          is_one_surface(guide, edge, kThinnestInMargin))
        best = edge;
    }
  }
  return best;
}

}  // namespace

std::optional<Post> find_margin_post(const cv::Mat3b& image, const Grid& grid, const MatchGeometry& geometry,
                                     const Plane& ground) {
  const int columns = grid.size().width;
  const int margin = widest_unseen_margin(columns);
  if (margin <= kThinnestInMargin) return std::nullopt;
  cv::Mat3b guide = grid.guide.colRange(0, margin).clone();
  if (geometry.is_right) cv::flip(grid.guide.colRange(columns - margin, columns), guide, 1);
  const int border = geometry.is_right ? columns - 1 : 0;
  const auto scale = static_cast<float>(geometry.disparity_at_1_m);
  const MarginEdge edge = find_margin_edge(guide, {0, scale * ground.per_y, scale * ground.at(border, 0)});
  if (edge.score == 0) return std::nullopt;

  const int to_border = edge.x_at(edge.foot / 2);
  int width = kThinnestInMargin;
  while (width < to_border && is_one_surface(guide, edge, width + 1)) ++width;
  const float inwards = geometry.is_right ? -1 : 1;
  const float inverse_depth = ground.at(border, edge.foot);
  const Stem stem{
      .inverse_depth = inverse_depth,
      .cells_per_m = static_cast<float>(grid.camera.fx) * inverse_depth,
      .rows = {0, edge.foot + 1},
      .foot = edge.foot + 1,
      .x_at_row_0 = static_cast<float>(border) + inwards * (edge.x_at_row_0 - static_cast<float>(width) / 2),
      .lean = inwards * edge.lean,
      .width = static_cast<float>(width),
      .is_on_ground = true};
  Post post{stem, trace_post(image, grid, stem)};
  if (post.outline.edges.empty()) return std::nullopt;
  const cv::Vec2f highest = post.outline.edges.front();
  post.outline.edges.insert(post.outline.edges.begin(), std::exchange(post.outline.top, 0), highest);
  // Its shading passes for a second edge, and a sliver of background there would be no loss.
  if (3 * width >= 2 * to_border) {
    for (cv::Vec2f& edges : post.outline.edges)
      edges[geometry.is_right ? 1 : 0] = geometry.is_right ? static_cast<float>(image.cols) : 0;
  }
  return post;
}

}  // namespace whiteout
