// The image is cut into blocks of rows along the stem. Viterbi's algorithm picks a left and a right edge in
// each, and pays for every pixel by which they move.
#include "depth/post_outline.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <opencv2/imgproc.hpp>
#include <ranges>
#include <span>

namespace whiteout {
namespace {

constexpr int kBlockCells = 3;
constexpr int kLeastSlack = 4;
constexpr int kMostSlack = 10;
constexpr float kFattenedCells = 5;    // the most that stereo adds to a side
constexpr float kShiftCost = 0.5F;     // of both edges
constexpr float kWidenCost = 0.7F;     // of one alone
constexpr float kFaintestEdge = 0.1F;  // that is followed where nothing is measured

// The image along a stem, with its lean taken out. Row 0 is the lowest block.
struct Strip {
  int block_rows = 0;
  int foot_row = 0;
  int measured_blocks = 0;
  int width = 0;            // the stem's, in pixels
  int most = 0;             // pixels by which it may yet be moved
  int slack = kLeastSlack;  // pixels that an edge may lie off the stem's
  float left_at_row_0 = 0;
  float lean = 0;
  cv::Mat1f edges;  // how much each border of two columns stands out; the stem's left is at most + slack

  [[nodiscard]] int places() const { return 2 * slack + 1; }
  [[nodiscard]] float left_at(float y) const { return left_at_row_0 + lean * y; }
};

cv::Mat3f mean_colours(const cv::Mat3b& image, const Strip& strip, int blocks, int margin) {
  cv::Mat3b sheared(blocks * strip.block_rows, strip.width + 2 * margin);
  for (int i = 0; i < sheared.rows; ++i) {
    const int y = std::clamp(strip.foot_row - 1 - i, 0, image.rows - 1);
    const int first = cvRound(strip.left_at(static_cast<float>(y))) - margin;
    for (int x = 0; x < sheared.cols; ++x) sheared(i, x) = image(y, std::clamp(first + x, 0, image.cols - 1));
  }
  cv::resize(lift_shadows(sheared), sheared, {sheared.cols, blocks}, 0, 0, cv::INTER_AREA);
  // An edge keeps its sign from block to block, and leaves do not.
  cv::Mat3f colours;
  cv::sepFilter2D(sheared, colours, CV_32F, cv::Matx<float, 1, 1>(1), cv::Matx31f(0.3F, 0.4F, 0.3F));
  return colours;
}

cv::Mat1f find_borders(const cv::Mat3f& colours) {
  cv::Mat1f edges(colours.rows, colours.cols - 3);
  for (int b = 0; b < edges.rows; ++b) {
    for (int x = 0; x < edges.cols; ++x) {
      const cv::Vec3f* const c = &colours(b, x);
      const cv::Vec3f step = c[2] - c[1] + 0.3F * (c[3] - c[0]);
      const float contrast = std::abs(step[0]) + std::abs(step[1]) + std::abs(step[2]);
      edges(b, x) = contrast / (contrast + 40);
    }
    const float usual = std::reduce(edges[b], edges[b] + edges.cols) / static_cast<float>(edges.cols);
    for (float& edge : std::span(edges[b], edges.cols)) edge -= usual;
  }
  return edges;
}

cv::Mat1f mean_edges(const Strip& strip) {
  cv::Mat1f mean;
  cv::reduce(strip.edges.rowRange(0, strip.measured_blocks), mean, 0, cv::REDUCE_AVG);
  return mean;
}

// Calibration and the time of the sweep put a near post many pixels off, but all of it alike.
int common_shift(std::span<const Strip> strips) {
  const int most = std::ranges::min(strips, {}, &Strip::most).most;
  std::vector<float> scores(2 * most + 1);
  for (const Strip& strip : strips) {
    cv::Mat1f wide;
    cv::dilate(mean_edges(strip), wide, reach(1, 0));
    for (int shift = -most; shift <= most; ++shift) {
      const float share = static_cast<float>(shift) / static_cast<float>(most);
      const int left = strip.most + strip.slack + shift;
      scores[most + shift] += wide(left) + wide(left + strip.width) - 0.15F * share * share;
    }
  }
  return static_cast<int>(std::ranges::max_element(scores) - scores.begin()) - most;
}

// Stereo adds up to a matching window to either side. A glint lies inside a pole, so the outer edge is
// favoured.
cv::Range narrowed_edges(const Strip& strip, const cv::Mat1f& mean) {
  const int most = strip.most;
  const int width = strip.width;
  const auto edge_from = [&](int side, int inwards) {
    const auto score = [&](int by) {
      return mean(most + strip.slack + side + inwards * by) -
             0.12F * static_cast<float>(std::abs(by)) / static_cast<float>(most);
    };
    return side + inwards * std::ranges::max(std::views::iota(-most / 4, std::min(most, width / 2 - 1) + 1),
                                             {}, score);
  };
  return {edge_from(0, 1), edge_from(width, -1)};
}

// A mesh beside a post is matched with it. That side shows no edge, and the true one lies much farther in.
cv::Range without_mesh(const Strip& strip, const cv::Mat1f& mean, cv::Range edges) {
  constexpr int kThinnest = 6;
  if (edges.size() <= 2 * kThinnest) return edges;
  const auto clarity = [&](int x) { return mean(strip.most + strip.slack + x); };
  const int inner =
      std::ranges::max(std::views::iota(edges.start + kThinnest, edges.end - kThinnest), {}, clarity);
  int& fainter = clarity(edges.start) < clarity(edges.end) ? edges.start : edges.end;
  if (clarity(fainter) < 0.08F && clarity(inner) > clarity(fainter) + 0.1F) fainter = inner;
  return edges;
}

// `edges` are in pixels from the stem's left.
void align(cv::Range edges, Strip& strip) {
  strip.left_at_row_0 += static_cast<float>(edges.start);
  strip.width = edges.size();
  strip.edges = strip.edges.colRange(strip.most + edges.start, strip.most + edges.end + strip.places());
  strip.most = 0;
}

Strip cut_strip(const cv::Mat3b& image, const Grid& grid, const Stem& stem) {
  const int foot_row = stem.foot * cvRound(grid.step.y);
  const cv::Point2f step = grid.step;
  Strip strip{.block_rows = kBlockCells * cvRound(step.y),
              .foot_row = foot_row,
              .width = std::max(2, cvRound((stem.width - 0.4F) * step.x)),  // a beam has a width of its own
              .lean = stem.lean * step.x / step.y};
  // A near trunk tapers and bends by more pixels.
  if (!stem.is_matched) strip.slack = std::clamp(strip.width / 4, kLeastSlack, kMostSlack);
  strip.left_at_row_0 = (stem.x_at(-0.5F) + 0.5F) * step.x - static_cast<float>(strip.width) / 2;
  const auto blocks_to = [&](int row) { return (foot_row - row + strip.block_rows - 1) / strip.block_rows; };
  strip.measured_blocks = blocks_to(stem.rows.start * cvRound(step.y));
  const double misaligned_m = 0.05 + 0.06 * std::abs(stem.x_at(stem.foot) - grid.camera.cx) / grid.camera.fx;
  strip.most = cvCeil(step.x * (stem.is_matched ? kFattenedCells : 1 + misaligned_m * stem.cells_per_m));
  strip.edges = find_borders(mean_colours(
      image, strip, stem.is_cut_off ? blocks_to(0) : strip.measured_blocks, strip.most + strip.slack + 2));
  return strip;
}

// By the places of the left and the right edge.
using Scores = cv::Mat1f;
constexpr float kNever = -1e9F;

// The best way into this pair of places from the block below, and its score.
std::pair<cv::Point, float> best_way(const Scores& below, int left, int right) {
  std::pair best(cv::Point(left, right), below[left][right]);
  for (const cv::Point move : {cv::Point(1, 1), {-1, -1}, {1, 0}, {-1, 0}, {0, 1}, {0, -1}}) {
    const cv::Point from = cv::Point(left, right) + move;
    if (!from.inside({{}, below.size()})) continue;
    const float score = below[from.x][from.y] - (move.x == move.y ? kShiftCost : kWidenCost);
    if (score > best.second) best = {from, score};
  }
  return best;
}

float gain_at(const Strip& strip, int block, int left, int right) {
  if (strip.width + right - left < 2) return kNever;
  const float a = strip.edges(block, left);
  const float b = strip.edges(block, strip.width + right);
  const auto wider = static_cast<float>(right - left);
  const auto shift = static_cast<float>(left + right - 2 * strip.slack) / 2;
  // A glint makes edges inside a pole, so a narrower one is doubted more.
  const float doubt =
      wider * wider /
      (wider < 0 ? 2.5F * static_cast<float>(strip.width) : 50 + 4 * static_cast<float>(strip.width));
  return block < strip.measured_blocks ? a + b - doubt - 0.008F * shift * shift
                                       : (a + b) / 2 + std::min(a, b) - kFaintestEdge - doubt / 4;
}

// From the foot up to where the post ends.
std::vector<cv::Point> follow_edges(const Strip& strip) {
  constexpr float kHopeless = 1.5F;
  const int places = strip.places();
  std::vector<Scores> scores{Scores::zeros(places, places)};
  cv::Point3i end;
  float best = kNever;
  for (int b = 0; b < strip.edges.rows; ++b) {
    Scores next(places, places);
    float own_best = kNever;
    for (int left = 0; left < places; ++left) {
      for (int right = 0; right < places; ++right) {
        const float score = next[left][right] =
            best_way(scores.back(), left, right).second + gain_at(strip, b, left, right);
        own_best = std::max(own_best, score);
        if (b + 1 >= strip.measured_blocks && score > best)
          std::tie(best, end) = std::pair(score, cv::Point3i(left, right, b));
      }
    }
    if (own_best < best - kHopeless) break;
    scores.push_back(next);
  }
  std::vector<cv::Point> path(end.z + 1, {end.x, end.y});
  for (int b = end.z; b > 0; --b) path[b - 1] = best_way(scores[b], path[b].x, path[b].y).first;
  // The colours were smoothed along the post, which carried its edges a block past its end.
  if (end.z >= strip.measured_blocks && end.z + 1 < strip.edges.rows) path.pop_back();
  return path;
}

cv::Vec2f edges_at(const Strip& strip, int block, cv::Point places) {
  return {strip.edges(block, places.x), strip.edges(block, strip.width + places.y)};
}

cv::Vec2f clarities_along(const Strip& strip, const std::vector<cv::Point>& path) {
  cv::Vec2f sum;
  for (int b = 0; b < strip.measured_blocks; ++b) sum += edges_at(strip, b, path[b]);
  return sum / strip.measured_blocks;
}

// A clear post ends at once. What goes on faintly for a block or two is leaves.
void trim_faint_end(const Strip& strip, float clarity, std::vector<cv::Point>& path) {
  constexpr int kLongest = 3;
  const auto blocks = static_cast<int>(path.size());
  if (blocks == strip.edges.rows) return;
  for (int b = blocks - 1; b >= std::max(strip.measured_blocks, blocks - 1 - kLongest); --b) {
    const cv::Vec2f edges = edges_at(strip, b, path[b]);
    if (edges[0] + edges[1] < 0.65F * clarity) continue;
    path.resize(b + 1);
    return;
  }
}

PostOutline outline_along(const Strip& strip, const Grid& grid, const Stem& stem) {
  const int foot_row = strip.foot_row;
  std::vector<cv::Point> path = follow_edges(strip);
  const cv::Vec2f clarities = clarities_along(strip, path);
  if (!stem.is_matched) trim_faint_end(strip, clarities[0] + clarities[1], path);
  const int measured_top = stem.rows.start * cvRound(grid.step.y);
  cv::Mat2f places;
  cv::Mat(path).convertTo(places, CV_32F);
  cv::blur(places, places, {1, 5}, {-1, -1}, cv::BORDER_REPLICATE);
  cv::resize(places, places, {1, places.rows * strip.block_rows});

  PostOutline outline{.top = std::max(foot_row - places.rows, stem.is_cut_off ? 0 : measured_top + 1),
                      .clarities = clarities};
  for (int y = outline.top; y < foot_row; ++y) {
    const float left = strip.left_at(static_cast<float>(y)) - static_cast<float>(strip.slack);
    outline.edges.push_back(places(foot_row - 1 - y) +
                            cv::Vec2f(left, left + static_cast<float>(strip.width)));
  }
  return outline;
}

}  // namespace

PostOutline trace_post(const cv::Mat3b& image, const Grid& grid, const Stem& stem) {
  if (!stem.is_matched) return trace_together(image, grid, {&stem, 1}).front();
  Strip strip = cut_strip(image, grid, stem);
  const cv::Mat1f mean = mean_edges(strip);
  const cv::Range edges = narrowed_edges(strip, mean);
  align(stem.is_stump ? edges : without_mesh(strip, mean, edges), strip);
  return outline_along(strip, grid, stem);
}

std::vector<PostOutline> trace_together(const cv::Mat3b& image, const Grid& grid,
                                        std::span<const Stem> stems) {
  std::vector<Strip> strips(stems.size());
  std::ranges::transform(stems, strips.begin(),
                         [&](const Stem& stem) { return cut_strip(image, grid, stem); });
  const int shift = common_shift(strips);
  std::vector<PostOutline> outlines(stems.size());
  for (std::size_t i = 0; i < stems.size(); ++i) {
    align({shift, shift + strips[i].width}, strips[i]);
    outlines[i] = outline_along(strips[i], grid, stems[i]);
  }
  return outlines;
}

}  // namespace whiteout
