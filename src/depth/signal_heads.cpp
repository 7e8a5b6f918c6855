// Colours are counted round the pole, and a metre aside. What has those that are common only round the pole,
// and is joined to it, hangs on it.
#include "depth/signal_heads.h"

#include <opencv2/imgproc.hpp>
#include <optional>

#include "depth/local_planes.h"
#include "depth/unmeasured.h"

namespace whiteout {
namespace {

constexpr float kFarthestHeadM = 12;
constexpr float kHeadReachM = 0.95F;
constexpr float kFlankM = 0.6F;
constexpr int kShades = 16;

// Of brightness and of warmth.
cv::Mat1b colour_classes(const cv::Mat3b& guide) {
  cv::Mat3b calm;
  cv::blur(guide, calm, {3, 3});
  cv::Mat1b classes(guide.size());
  std::transform(calm[0], calm[0] + calm.total(), classes[0], [](const cv::Vec3b& c) {
    const int warmth = std::clamp((c[1] + c[2] - 2 * c[0] + 48) / 8, 0, kShades - 1);
    return c[1] / kShades * kShades + warmth;
  });
  return classes;
}

cv::Mat1f shares_of(const cv::Mat1b& classes, const cv::Mat1b& mask) {
  cv::Mat1f shares(kShades, kShades, 0.0F);
  for (int y = 0; y < classes.rows; ++y) {
    for (int x = 0; x < classes.cols; ++x) shares[0][classes(y, x)] += mask(y, x) != 0 ? 1 : 0;
  }
  cv::GaussianBlur(shares, shares, {3, 3}, 0.7);
  return shares / (cv::sum(shares)[0] + 1e-6) + 1e-4;
}

// From -1 for the colours of the flanks to 1 for those of the middle.
cv::Mat1f likeness(const cv::Mat3b& guide, const cv::Mat1b& middle, const cv::Mat1b& flanks) {
  const cv::Mat1b classes = colour_classes(guide);
  const cv::Mat1f own = shares_of(classes, middle);
  const cv::Mat1f behind = 2 * shares_of(classes, flanks);
  cv::Mat1f like;
  cv::LUT(classes, cv::Mat1f((own - behind) / (own + behind)).reshape(1, 1), like);
  cv::blur(like, like, {3, 3});
  return like;
}

// Twigs are left out, and the glints between a pole and its signal are taken in.
cv::Mat1b joined_to(cv::Point foot, const cv::Mat1f& like, float cells_per_m) {
  cv::Mat1b shape = like > 0.1;
  const int slack = cvCeil(0.15F * cells_per_m);
  for (int x = std::max(0, foot.x - slack); x < std::min(like.cols, foot.x + slack + 1); ++x) {
    if (cv::mean(like.col(x))[0] > 0) shape.col(x) = 255;
  }
  cv::morphologyEx(shape, shape, cv::MORPH_OPEN, reach(1, 2));
  cv::morphologyEx(shape, shape, cv::MORPH_CLOSE, reach(cvCeil(0.08F * cells_per_m), 0));
  // What goes on to the side is a bough, or a roof behind.
  const int side = cvFloor(kHeadReachM * cells_per_m) - 1;
  for (int y = 0; y < shape.rows; ++y) {
    for (const int end : {foot.x - side, foot.x + side}) {
      if (end >= 0 && end < shape.cols && shape(y, end) != 0)
        cv::line(shape, {(foot.x + end) / 2, y}, {end, y}, 0);
    }
  }
  // A sliver along the lower border is the top of something else.
  cv::morphologyEx(shape, shape, cv::MORPH_OPEN, reach(1, 2), {-1, -1}, 1, cv::BORDER_CONSTANT, 0);
  const cv::Point seed(foot.x, std::max(0, foot.y - slack));
  if (shape(seed) != 0) cv::floodFill(shape, seed, 1);
  return shape == 1;
}

struct Marks {
  cv::Mat1f like;  // above 0 where a cell speaks for the head
  cv::Mat1b shape;
};

// `inner` and `middle` are parts of `guide`, and the rest of it are the flanks, which must be leaves.
std::optional<Marks> mark_head(const cv::Mat3b& guide, cv::Rect inner, cv::Rect middle, cv::Point foot,
                               float cells_per_m) {
  constexpr int kLeafStep = 24;
  cv::Mat1b flanks(guide.size(), 255);
  flanks(inner) = 0;
  const ColourSteps steps = colour_steps(guide);
  // A pole and a signal's case have upright edges of their own, but few others.
  const cv::Mat1b is_rough = steps.down > kLeafStep;
  if (cv::mean(is_rough & (steps.right > kLeafStep), flanks)[0] < 0.3 * 255) return std::nullopt;
  const double of_leaves = cv::mean(is_rough, flanks)[0];
  cv::Mat1f rough;
  cv::boxFilter(is_rough(inner), rough, CV_32F, {3, 7});
  // There are leaves in the middle too, and their colours must not count for the head.
  cv::Mat1b smooth_middle(guide.size(), 0);
  smooth_middle(middle).setTo(255, rough(middle - inner.tl()) < 0.5 * of_leaves);
  Marks marks{.like = likeness(guide, smooth_middle, flanks)(inner) + 1.2 * (0.6 - rough / of_leaves)};
  marks.shape = joined_to(foot - inner.tl(), marks.like, cells_per_m);
  if (cv::mean(is_rough(inner), marks.shape)[0] > 0.7 * of_leaves) return std::nullopt;
  return marks;
}

std::optional<Figure> head_on(const cv::Mat3b& image, const Grid& grid, const Stack& stack) {
  Figure head{.inverse_depth = inverse_depth_of(stack), .spill_cells = 1, .thing = kPost};
  const float cells_per_m = static_cast<float>(grid.camera.fx) * head.inverse_depth;
  const float width = width_of(stack, 0.25);
  // What is thicker is a trunk, and the leaves may be its own.
  if (head.inverse_depth < 1 / kFarthestHeadM || width > 0.27F * cells_per_m ||
      static_cast<float>(stack.size() * kBandRows) < 0.5F * cells_per_m)
    return std::nullopt;
  const cv::Point foot(cvRound(quantile_of(stack, 0.5, [](const Run& run) { return run.middle().x; })),
                       stack.back().box.y);
  const auto within = [&](float side_m) {
    const cv::Point span = cv::Point2f(side_m, 1.8F) * cells_per_m;
    return cv::Rect(foot - span, foot + cv::Point(span.x + 1, 1)) & cv::Rect({}, grid.size());
  };
  const cv::Rect all = within(kHeadReachM + kFlankM);
  head.cells = within(kHeadReachM);
  const std::optional<Marks> marks = mark_head(grid.guide(all).clone(), head.cells - all.tl(),
                                               within(0.45F) - all.tl(), foot - all.tl(), cells_per_m);
  const float bare_pole = width * static_cast<float>(all.height);
  if (!marks || cv::countNonZero(marks->shape) < bare_pole + 0.2 * cells_per_m * cells_per_m)
    return std::nullopt;
  head.outline = snap_outline(image, grid, head.cells, marks->shape, marks->like / 2, 2);
  if (head.outline.corners.empty()) return std::nullopt;
  return head;
}

}  // namespace

std::vector<Figure> find_signal_heads(const cv::Mat3b& image, const Grid& grid, const Plane& ground,
                                      const Stacks& stacks) {
  std::vector<Figure> heads;
  for (const Stack& stack : stacks.all) {
    if (!is_at_rim(ground, stacks.cue, stack.back())) continue;
    if (std::optional<Figure> head = head_on(image, grid, stack)) heads.push_back(std::move(*head));
  }
  // A pole behind a signal sees the same one.
  const std::vector<Figure> all = heads;
  std::erase_if(heads, [&](const Figure& head) {
    return std::ranges::any_of(all, [&](const Figure& other) {
      return other.inverse_depth > head.inverse_depth && !(other.cells & head.cells).empty();
    });
  });
  return heads;
}

void flank_signal_head(const Figure& head, const cv::Mat1b& sky, Cue& cue) {
  const cv::Rect& cells = head.cells;
  // Stereo may show the leaves themselves. A lidar shows what is under them, as a far ring lies lower.
  std::vector<float> behind;
  const int end = std::min(cells.br().x + cells.width / 2, sky.cols);
  for (int y = cells.y; y < sky.rows && std::ssize(behind) < 4 * cells.width; ++y) {
    for (int x = std::max(0, cells.x - cells.width / 2); x < end; ++x) {
      if (cue.confidence(y, x) > kSurestStandIn && 1.25F * cue.inverse_depth(y, x) < head.inverse_depth)
        behind.push_back(cue.inverse_depth(y, x));
    }
  }
  if (behind.empty()) return;
  cv::Mat1b leaves = (cue.confidence(cells) <= kSurestStandIn) & ~head.outline.mask & ~sky(cells);
  leaves.rowRange(leaves.rows * 7 / 8, leaves.rows) = 0;  // what the top ring meets goes on a little
  cue.inverse_depth(cells).setTo(quantile(behind, 0.5), leaves);
  cue.confidence(cells).setTo(kFlankConfidence, leaves);
}

}  // namespace whiteout
