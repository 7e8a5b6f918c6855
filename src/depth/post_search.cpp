#include "depth/post_search.h"

#include <algorithm>
#include <array>

#include "depth/half_hidden.h"
#include "depth/signs.h"
#include "depth/stakes.h"

namespace whiteout {
namespace {

constexpr float kLeastClarity = 0.18F;

// Of a post that ends at `top`: it is as thick as a trunk, or is not pale and ends among leaves.
bool is_tree(const Stem& stem, const Grid& grid, cv::Point top) {
  const auto mean_in = [&](cv::Rect box) {
    box &= cv::Rect({}, grid.size());
    return box.empty() ? cv::Scalar() : cv::mean(grid.guide(box));
  };
  const int half = cvCeil(0.4F * stem.cells_per_m);
  const cv::Scalar above = mean_in({top.x - half, top.y - half, 2 * half, half + 3});
  const cv::Scalar own = mean_in({top.x, top.y, 1, 2 * half});
  return stem.width - 1 > 0.2F * stem.cells_per_m || (above[1] > above[0] + 1 && own[0] < above[0] + 20);
}

// Of a post that rises out of the cue: a sign, a crown, or neither.
void find_head(const Grid& grid, Post& post) {
  PostOutline& outline = post.outline;
  const auto middle_at = [&](int y) {
    return cv::Point2d((outline.at(y)[0] + outline.at(y)[1]) / (2 * grid.step.x) - 0.5, y / grid.step.y);
  };
  // Its edges may have been followed through the sign, and on along something behind it.
  const int lowest = std::max(outline.top, cvRound(post.stem.rows.start * grid.step.y));
  post.sign = find_sign(grid.guide, middle_at(outline.top), middle_at(lowest), post.stem.cells_per_m);
  if (post.sign.empty()) {
    post.has_crown = is_tree(post.stem, grid, middle_at(outline.top));
    return;
  }
  const int end = cvRound(std::ranges::max(post.sign, {}, &cv::Point2f::y).y * grid.step.y);
  outline.cut_above(std::min(end, lowest));
}

Stem leaning(Stem stem, float lean) {
  const double middle = (stem.rows.start + stem.rows.end) / 2.0;
  stem.x_at_row_0 = stem.x_at(middle) - lean * static_cast<float>(middle);
  stem.lean = lean;
  return stem;
}

// A stump's lean may be only stereo's noise. So it is also traced upright, and then along what was found, as
// a tall pole soon leans out of the strip that is searched.
Post traced(const cv::Mat3b& image, const Grid& grid, const Stem& stem) {
  Post best{stem, trace_post(image, grid, stem)};
  if (!stem.is_stump) return best;
  const auto try_lean = [&](float lean) {
    const Stem other = leaning(stem, lean);
    best = std::ranges::max(best, Post{other, trace_post(image, grid, other)}, {}, [](const Post& one) {
      return one.outline.clarity() * static_cast<float>(one.outline.edges.size());
    });
  };
  try_lean(0);
  for (int top = (stem.rows.start - stem.rows.size()) * cvRound(grid.step.y); best.outline.top < top;) {
    top = best.outline.top;
    const cv::Vec2f run = best.outline.edges.back() - best.outline.edges.front();
    try_lean((run[0] + run[1]) / static_cast<float>(2 * best.outline.edges.size()));
  }
  return best;
}

// A wheel or a shin is shorter, and the rim of a car thinner.
bool has_posts_size(const Post& post, const Grid& grid) {
  const double pixels_per_m = post.stem.cells_per_m * grid.step.x;
  const cv::Vec2f foot = post.outline.edges.back();
  return post.outline.end() - post.outline.top > 0.65 * pixels_per_m &&
         foot[1] - foot[0] > 0.045 * pixels_per_m;
}

// A faint stump that is traced far above its matches has more likely found a window's edges over a head.
bool may_be_person(const Post& post, const Grid& grid) {
  const auto unmatched_rows = static_cast<float>(post.stem.rows.start - top_row(post, grid));
  return post.outline.clarity() < 0.45F && unmatched_rows > post.stem.cells_per_m;
}

// The signs on a post can pull the trace aside, until one edge of it runs up the post's blank middle.
bool is_beside_its_edges(const Post& post) {
  const cv::Vec2f& clarities = post.outline.clarities;
  return !post.stem.laden_rows.empty() && std::min(clarities[0], clarities[1]) < 0.04F;
}

// Low down, it has the depth of what stands round it, and is not told from that.
void go_on_to_ground(const Grid& grid, const Plane& ground, int rows, Post& post) {
  const int x = cvRound(post.stem.x_at(post.stem.foot));
  PostOutline& outline = post.outline;
  while (outline.end() < rows && ground.at(x, cvFloor(outline.end() / grid.step.y)) < post.stem.inverse_depth)
    outline.edges.push_back(outline.edges.back());
}

void add_posts_behind(const cv::Mat3b& image, const Grid& grid, const Plane& ground, const Cue& matches,
                      std::vector<Post>& posts) {
  for (std::size_t i = 0, found = posts.size(); i < found; ++i) {
    for (const Stem& stem : find_stems_behind(posts[i], grid, matches)) {
      Post post{stem, trace_post(image, grid, stem)};
      // One edge is the pole's, and is always clear.
      if (2 * std::min(post.outline.clarities[0], post.outline.clarities[1]) < kLeastClarity) continue;
      go_on_to_ground(grid, ground, image.rows, post);
      posts.push_back(std::move(post));
    }
  }
}

// It takes the place of any post that was found in a part of it.
void add_staked_tree(const cv::Mat3b& image, const Grid& grid, const StakedTree& tree,
                     std::vector<Post>& posts) {
  const std::vector<PostOutline> outlines =
      trace_together(image, grid, std::array{tree.left, tree.right, tree.trunk});
  const PostOutline& left = outlines[0];
  const PostOutline& right = outlines[1];
  if (std::min(left.clarity(), right.clarity()) < kLeastClarity) return;
  std::erase_if(posts, [&](const Post& post) { return tree.holds(post.stem); });
  const cv::Point2f first = grid.cell_at(cv::Point2f(left.edges.front()[0], static_cast<float>(left.top)));
  const cv::Point2f last = grid.cell_at(cv::Point2f(right.edges.front()[1], static_cast<float>(right.top)));
  const cv::Point2f half(0, 0.03F * tree.trunk.cells_per_m);
  posts.push_back(
      {tree.left, left, {first - half, last - half, last + half, first + half}});  // with the crossbar
  posts.push_back({tree.right, right});
  posts.push_back({.stem = tree.trunk, .outline = outlines[2], .has_crown = true});
}

}  // namespace

std::vector<Post> find_posts(const cv::Mat3b& image, const Grid& grid, const Plane& ground,
                             const Stacks& stacks) {
  std::vector<Post> posts;
  for (const Stem& stem : find_stems(grid.camera, ground, stacks)) {
    Post post = traced(image, grid, stem);
    // A few leaves can line up by chance, but not all the way from the ground. Stereo's are less sure.
    if (post.outline.clarity() < (stem.is_on_ground && !stem.is_matched ? kLeastClarity : 0.3F)) continue;
    if (is_beside_its_edges(post)) continue;
    if (stem.is_stump && (!has_posts_size(post, grid) || may_be_person(post, grid))) continue;
    if (stem.is_cut_off && !stem.is_matched) find_head(grid, post);
    posts.push_back(std::move(post));
  }
  if (stacks.is_matched) {
    add_posts_behind(image, grid, ground, stacks.cue, posts);
    return posts;
  }
  for (const StakedTree& tree : find_staked_trees(grid.camera, ground, stacks))
    add_staked_tree(image, grid, tree, posts);
  return posts;
}

}  // namespace whiteout
