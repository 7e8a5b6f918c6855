// Poles, bollards and trunks are a few cells wide, so smoothing blurs them or lays a halo beside them. They
// are lifted out of the cue, the background is completed without them, and they are drawn back at the pixel.
#pragma once

#include "depth/post_outline.h"

namespace whiteout {

struct Post {
  Stem stem;
  PostOutline outline;
  std::vector<cv::Point2f> sign;  // or a crossbar; its corners, in cells
  bool has_crown = false;
};

// Of the grid.
int top_row(const Post& post, const Grid& grid);

// The cells of a row whose middle is on the post.
cv::Range cells_of(const Post& post, const Grid& grid, int row);

// Returns the cells that are lifted out. A glint on a post is taken out of the sky.
cv::Mat1b lift_posts(const std::vector<Post>& posts, const Grid& grid, cv::Mat1b& sky, Cue& cue);

// Puts the other cells of the posts into the cue, as a signal or a crown on one must share its depth.
void plant_posts(const std::vector<Post>& posts, const Grid& grid, const cv::Mat1b& lifted,
                 const cv::Mat1b& sky, Cue& cue);

// No cue reaches the lifted cells, so they take the farther of what is beside them.
void fill_behind_posts(const cv::Mat1b& lifted, cv::Mat1f& inverse_depth);

void draw_posts(const std::vector<Post>& posts, const Grid& grid, cv::Mat1f& depth_m);

}  // namespace whiteout
